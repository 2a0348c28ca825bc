// What a built page does besides its explorers: questions, games, and mends to the theme.
"use strict";

(() => {
  const dataOf = (root) => JSON.parse(root.querySelector("script").textContent);

  function showValue(input, text) {
    input.setAttribute("aria-valuetext", text);
    input.nextElementSibling.textContent = text;
  }

  function question(form) {
    const data = dataOf(form);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const typed = form.querySelector("input").value;
      const readings = data.spellings.map((spelling) => {
        const plain = spelling.reduce((text, [old, put]) => text.replace(new RegExp(old, "g"), put), typed);
        const match = plain.match(new RegExp(data.pattern));
        return match ? match[1] / (match[2] ?? 1) : NaN;
      });
      // 1,024 has two readings. The one that is meant is the nearer to the answer in magnitude.
      const distance = (x) => Math.abs(Math.asinh(x) - Math.asinh(data.answer));
      const [meant] = readings.filter(Number.isFinite).sort((a, b) => distance(a) - distance(b));
      const error = meant - data.answer;
      let reply = error > 0 ? data.high : data.low;
      if (!Number.isFinite(error)) reply = data.unreadable;
      else if (Math.abs(error) <= data.tolerance) reply = data.right;
      form.querySelector(".fractalnb-caption").textContent = reply;
    });
  }

  function game(root) {
    const data = dataOf(root), count = data.rounds.length;
    const [image, slider, caption] = ["img", "input", "p"].map((tag) => root.querySelector(tag));
    const [revealButton, nextButton] = root.querySelectorAll("button");
    const fill = (text, facts) => text.replace(/\{(\w+)\}/g, (_, name) => facts[name]);
    const showGuess = () => showValue(slider, data.guesses[slider.value].toFixed(2));
    // Fetches the next picture while the reader looks at the answer.
    const upcoming = new Image();
    let place = 0, played = 0, yourErrors = 0, rivalErrors = 0;

    function score() {
      const [you, rival] = [yourErrors, rivalErrors].map((sum) => (sum / played).toFixed(3));
      return played ? fill(data.score, { rounds: played, you, rival }) : "";
    }

    // Only one button works at a time. The other is not disabled, or it would lose the focus.
    function offer(button, text) {
      for (const each of [revealButton, nextButton]) each.setAttribute("aria-disabled", each !== button);
      slider.disabled = button === nextButton;
      caption.textContent = text;
    }

    function reveal() {
      const round = data.rounds[place], guess = data.guesses[slider.value];
      played += 1;
      yourErrors += Math.abs(guess - round.truth);
      rivalErrors += Math.abs(round.estimate - round.truth);
      const lines = [round.answer, `${fill(data.guess, { guess: guess.toFixed(2) })} ${score()}`];
      if (place === count - 1) lines.push("That was the last picture on this page; the next game repeats them.");
      offer(nextButton, lines.join("\n"));
      upcoming.src = data.rounds[(place + 1) % count].frame;
    }

    function deal() {
      place = (place + 1) % count;
      if (place === 0) played = yourErrors = rivalErrors = 0;
      slider.value = slider.defaultValue;
      showGuess();
      // The old picture stays until the new one has come, and must not be guessed at.
      offer(null, score());
      root.setAttribute("aria-busy", true);
      image.src = data.rounds[place].frame;
      slider.focus({ preventScroll: true });
    }

    function arrived() {
      const isLost = !image.naturalWidth;
      root.removeAttribute("aria-busy");
      root.classList.toggle("fractalnb-failed", isLost);
      if (isLost) offer(nextButton, "This picture could not be loaded. Press Next picture to go on.");
      else offer(revealButton, score());
    }

    for (const [button, step] of [[revealButton, reveal], [nextButton, deal]]) {
      button.addEventListener("click", () => button.getAttribute("aria-disabled") !== "true" && step());
    }
    for (const end of ["load", "error"]) image.addEventListener(end, arrived);
    if (image.complete) arrived();
    else offer(null, "");
    slider.addEventListener("input", showGuess);
    window.addEventListener("pageshow", showGuess);
  }

  // The theme opens a notebook in a new tab, where a browser may show it as raw JSON.
  function download(link) {
    link.removeAttribute("target");
    link.download = decodeURIComponent(link.pathname.split("/").pop());
    const copy = document.querySelector("template[data-notebook]");
    if (copy && location.protocol === "file:") {
      link.href = `data:application/x-ipynb+json;base64,${copy.dataset.notebook}`;
    }
  }

  // A browser may break the line on either side of a formula, which would strand a comma.
  function holdPunctuation(formula) {
    const { previousSibling: before, nextSibling: after } = formula;
    const opening = before?.nodeType === Node.TEXT_NODE && before.data.match(/[(“]+$/);
    const closing = after?.nodeType === Node.TEXT_NODE && after.data.match(/^[.,:;?!)”]+/);
    if (opening) formula.prepend(before.splitText(opening.index));
    if (closing) {
      after.splitText(closing[0].length);
      formula.append(after);
    }
  }

  // A result of a search names its words in the address. Under this theme Sphinx never marks them.
  async function showMatches(article) {
    const address = new URL(location), words = address.searchParams.get("highlight");
    if (!words) return;
    address.searchParams.delete("highlight");
    history.replaceState(null, "", address);
    await window.MathJax?.startup?.promise;
    for (const word of words.split(" ").filter(Boolean)) _highlightText(article, word, "highlighted");
    const marks = [...article.querySelectorAll(".highlighted:not(script *, mjx-container *)")];
    const mark = marks.find((each) => each.checkVisibility?.()) ?? marks[0];
    if (!mark || location.hash) return;
    mark.closest("details")?.setAttribute("open", "");
    mark.scrollIntoView({ block: "center", behavior: "instant" });
  }

  // Paper is white, whatever the theme.
  window.addEventListener("beforeprint", () => {
    const { dataset } = document.documentElement, { theme } = dataset;
    dataset.theme = "light";
    window.addEventListener("afterprint", () => (dataset.theme = theme), { once: true });
  });
  // On a phone the contents are a drawer, which would stay open over the chosen section.
  document.addEventListener("click", (event) => event.target.closest("a[href]")?.closest("dialog")?.close());
  window.addEventListener("load", () => document.querySelectorAll("article.bd-article").forEach(showMatches));

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll("span.math").forEach(holdPunctuation);
    document.querySelectorAll(".fractalnb-question").forEach(question);
    document.querySelectorAll(".fractalnb-game").forEach(game);
    document.querySelectorAll("a.btn-download-source-button").forEach(download);
  });
})();

// What a built page does besides its explorers: questions, games, its download and its punctuation.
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
      const plain = typed.replace(/\s/g, "").replaceAll(",", ".").replaceAll("−", "-");
      const match = plain.match(new RegExp(data.pattern));
      const error = match ? match[1] / (match[2] ?? 1) - data.answer : NaN;
      let reply = error > 0 ? data.high : data.low;
      if (!Number.isFinite(error)) reply = data.unreadable;
      else if (Math.abs(error) <= data.tolerance) reply = data.right;
      form.querySelector(".fractalnb-caption").textContent = reply;
    });
  }

  function game(root) {
    const data = dataOf(root);
    const [image, slider, button] = ["img", "input", "button"].map((tag) => root.querySelector(tag));
    const caption = root.querySelector(".fractalnb-caption");
    // Fetches the next picture while the reader looks at the answer.
    const upcoming = new Image();
    let played = 0, yourErrors = 0, rivalErrors = 0;

    function reveal() {
      const round = data.rounds[played++];
      const guess = data.guesses[slider.value];
      yourErrors += Math.abs(guess - round.truth);
      rivalErrors += Math.abs(round.estimate - round.truth);
      const facts = {
        guess: guess.toFixed(2),
        rounds: played,
        you: (yourErrors / played).toFixed(3),
        rival: (rivalErrors / played).toFixed(3),
      };
      const lines = [round.answer, data.score.replace(/\{(\w+)\}/g, (_, name) => facts[name])];
      if (played === data.rounds.length) {
        lines.push("That was the last picture on this page; the next game repeats them.");
        played = yourErrors = rivalErrors = 0;
      }
      caption.textContent = lines.join("\n");
      upcoming.src = data.rounds[played].frame;
    }

    function deal() {
      image.src = data.rounds[played].frame;
      caption.textContent = "";
      slider.value = slider.defaultValue;
      showGuess();
    }

    const showGuess = () => showValue(slider, data.guesses[slider.value]);
    slider.addEventListener("input", showGuess);
    window.addEventListener("pageshow", showGuess);
    button.addEventListener("click", () => {
      slider.disabled = !slider.disabled;
      button.textContent = slider.disabled ? data.next : data.reveal;
      if (slider.disabled) reveal();
      else deal();
    });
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

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll("span.math").forEach(holdPunctuation);
    document.querySelectorAll(".fractalnb-question").forEach(question);
    document.querySelectorAll(".fractalnb-game").forEach(game);
    document.querySelectorAll("a.btn-download-source-button").forEach(download);
  });
})();

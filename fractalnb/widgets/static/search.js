// Gives each result of a search the paragraph that best matches it, from a server or from disk.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  const words = splitQuery(query.toLowerCase()).filter((word) => !stopwords.includes(word));
  // Sphinx finds a word by its stem. The stem of "memory" is "memori", so take what they share.
  const stems = words.map((word) => {
    let stem = new Stemmer().stemWord(word);
    while (!word.startsWith(stem)) stem = stem.slice(0, -1);
    return stem;
  });
  const matches = (text) => stems.filter((stem) => text.toLowerCase().includes(stem)).length;

  function paragraph(text, marked) {
    const element = document.createElement("p");
    element.className = "context";
    // Every second piece is a formula, which a mark would break.
    text.split(/(\\\(.*?\\\))/).forEach((piece, k) => {
      const span = element.appendChild(document.createElement("span"));
      span.textContent = piece;
      if (k % 2 === 0) marked.forEach((word) => _highlightText(span, word, "highlighted"));
    });
    return element;
  }

  function describe(result) {
    const link = result.querySelector("a"), [page, anchor] = link.getAttribute("href").split("#");
    const texts = (FRACTALNB_PARAGRAPHS[page] ?? [])
      .filter(([section, text]) => (anchor ? section === anchor : matches(text)))
      .map(([, text]) => text);
    const best = texts.reduce((best, text) => (matches(text) > matches(best) ? text : best), texts[0] ?? "");
    // Whole words, the longest first, so that a mark does not end inside one.
    const found = stems.flatMap((stem) => best.toLowerCase().match(new RegExp(`${stem}\\p{L}*`, "gu")) ?? stem);
    const marked = [...new Set(found)].sort((a, b) => b.length - a.length);
    link.search = new URLSearchParams({ highlight: marked.join(" ") });
    if (!best) return;
    result.append(paragraph(best, marked));
    const { startup } = window.MathJax ?? {};
    if (startup) startup.promise = startup.promise.then(() => MathJax.typesetPromise([result]));
  }

  new MutationObserver((changes) => {
    const added = changes.flatMap((change) => [...change.addedNodes]);
    added.filter((node) => node.nodeName === "LI").forEach(describe);
  }).observe(document.getElementById("search-results"), { childList: true, subtree: true });
});

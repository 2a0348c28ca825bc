// The explorers of a built page. Their frames are files, fetched just before they are needed.
"use strict";

(() => {
  // Playing a slider takes about this long.
  const SWEEP_MS = 5000, SHORTEST_PAUSE_MS = 60, LONGEST_PAUSE_MS = 700;
  // Stops on either side of each control whose frames are fetched ahead.
  const AHEAD = 2;
  const NOT_LOADED = "This picture could not be loaded. Move a control to try again.";

  // Holds the pictures that may be wanted next, so that showing one needs no waiting.
  class Pictures {
    held = new Map();

    fetch(address) {
      if (!this.held.has(address)) {
        const image = new Image();
        const loaded = new Promise((resolve) => {
          image.onload = () => resolve(true);
          image.onerror = () => {
            this.held.delete(address);
            resolve(false);
          };
        });
        image.src = address;
        this.held.set(address, { image, loaded });
      }
      return this.held.get(address);
    }

    keepOnly(addresses) {
      for (const address of this.held.keys()) if (!addresses.has(address)) this.held.delete(address);
      for (const address of addresses) this.fetch(address);
    }
  }

  class Explorer {
    pictures = new Pictures();
    sample = 0;
    playing = null;

    constructor(root) {
      this.root = root;
      this.data = JSON.parse(root.querySelector("script").textContent);
      this.inputs = [...root.querySelectorAll("input, select")];
      this.image = root.querySelector("img");
      this.caption = root.querySelector(".fractalnb-caption");
      this.setting = this.inputs.map((input) => Number(input.value));
      this.inputs.forEach((input, i) => this.listenTo(input, i));
      root.querySelector(".fractalnb-sample")?.addEventListener("click", () => this.newSample());
      // Going back to a page restores its controls without an input event.
      window.addEventListener("pageshow", () => {
        this.setting = this.inputs.map((input) => Number(input.value));
        this.show();
      });
      new IntersectionObserver((entries) => {
        this.isNear = entries.at(-1).isIntersecting;
        if (!this.isNear) this.pause();
        this.fetchAhead();
      }, { rootMargin: "300px" }).observe(root);
    }

    listenTo(input, i) {
      input.addEventListener("input", () => {
        if (this.playing?.control === i) this.pause();
        this.moveTo(i, Number(input.value));
      });
      for (const approach of ["pointerenter", "focus"]) {
        input.addEventListener(approach, () => {
          this.inHand = i;
          this.fetchAhead();
        });
      }
      const button = input.closest(".fractalnb-row").querySelector(".fractalnb-play");
      button?.addEventListener("click", () => {
        const wasPlaying = this.playing?.control === i;
        this.pause();
        if (!wasPlaying) this.play(i, button);
      });
    }

    frame(setting = this.setting, sample = this.sample) {
      const { frames } = this.data;
      // The keys end in the sample only if the figure has a seed.
      return frames[[...setting, sample]] ?? frames[setting];
    }

    nextSample() {
      return (this.sample + 1) % this.data.samples;
    }

    newSample() {
      this.sample = this.nextSample();
      const count = `${this.sample + 1} of ${this.data.samples}`;
      this.root.querySelector(".fractalnb-count").textContent = count;
      this.show();
    }

    moveTo(i, stop) {
      this.inHand = i;
      this.setting[i] = stop;
      return this.show();
    }

    // The picture and its caption change together, and only to the latest setting.
    async show() {
      this.inputs.forEach((input, i) => {
        input.value = this.setting[i];
        if (input.type !== "range") return;
        input.setAttribute("aria-valuetext", this.data.texts[i][input.value]);
        input.nextElementSibling.textContent = this.data.texts[i][input.value];
      });
      const frame = this.frame(), [address, text] = frame;
      const picture = address && this.pictures.fetch(address);
      this.root.setAttribute("aria-busy", true);
      const loaded = picture && (await picture.loaded);
      if (frame !== this.frame()) return;
      if (loaded) this.image.src = address;
      this.caption.textContent = picture && !loaded ? NOT_LOADED : text;
      this.root.classList.toggle("fractalnb-failed", !loaded);
      this.root.removeAttribute("aria-busy");
      // Reading the next frames takes time, so let this one be painted first.
      requestAnimationFrame(() => setTimeout(() => this.fetchAhead()));
    }

    // Fetch the whole range of the control in hand, and the nearest stops of the others.
    fetchAhead() {
      const near = [[0, this.frame()], [1, this.frame(this.setting, this.nextSample())]];
      this.setting.forEach((here, i) => {
        this.data.texts[i].forEach((_, stop) => {
          const distance = Math.abs(stop - here);
          const setting = this.setting.map((other, j) => (j === i ? stop : other));
          if (distance <= AHEAD || i === this.inHand) near.push([distance, this.frame(setting)]);
        });
      });
      const addresses = near.sort((a, b) => a[0] - b[0]).map(([, frame]) => frame[0]);
      this.pictures.keepOnly(new Set(this.isNear ? addresses.filter(Boolean) : []));
    }

    async play(control, button) {
      const run = (this.playing = { control, button });
      button.setAttribute("aria-pressed", true);
      // A screen reader would otherwise read out every caption.
      this.caption.setAttribute("aria-live", "off");
      while (this.playing === run) {
        const stops = this.data.texts[control].length, next = (this.setting[control] + 1) % stops;
        const even = Math.min(Math.max(SWEEP_MS / stops, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS);
        await this.moveTo(control, next);
        await new Promise((wake) => setTimeout(wake, next === stops - 1 ? LONGEST_PAUSE_MS : even));
      }
    }

    pause() {
      this.playing?.button.setAttribute("aria-pressed", false);
      this.caption.removeAttribute("aria-live");
      this.playing = null;
    }
  }

  // A phone may refuse the whole screen, and then the figure fills the window.
  function enlargeable(button) {
    const root = button.closest(".fractalnb");
    function enlarge(isFull) {
      root.classList.toggle("fractalnb-full", isFull);
      button.textContent = isFull ? "Close" : "Full screen";
    }
    button.addEventListener("click", () => {
      const isFull = !root.classList.contains("fractalnb-full");
      enlarge(isFull);
      if (isFull) root.requestFullscreen?.().catch(() => {});
      else if (document.fullscreenElement) document.exitFullscreen();
    });
    root.addEventListener("fullscreenchange", () => enlarge(document.fullscreenElement === root));
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && root.classList.contains("fractalnb-full")) button.click();
    });
  }

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".fractalnb-explorer").forEach((root) => new Explorer(root));
    document.querySelectorAll(".fractalnb-enlarge").forEach(enlargeable);
  });
})();

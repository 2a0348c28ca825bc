format: jb-book
root: book/index
parts:
  - caption: I. Fractional Brownian motion
    chapters:
      - file: book/fbm/roughness
      - file: book/fbm/exact
      - file: book/fbm/spectral
      - file: book/fbm/memory

# ./aismc docs builds this site. It needs no internet, and opens from its files.
site_name: AISMC
site_dir: .aismc/site
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
hooks: [scripts/site/hooks.py]
plugins:
  - search: {separator: '[\s\-,.:!=\[\]()"`/]+'}  # so that each part of a dotted key is found
  - offline
extra_css: [assets/site.css]
extra: {generator: false, polyfills: [assets/iframe-worker.js]}
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
  - pymdownx.tasklist
nav:
  - Home: index.md
  - Tutorials: [tutorial-simulation.md, tutorial-law.md, tutorial-dive.md]
  - How to:
      - install.md
      - checklist.md
      - tank-day.md
      - camera.md
      - rigs.md
      - tasks.md
      - trials.md
      - experiments.md
      - bench.md
      - learning.md
      - identification.md
      - plants.md
      - contributing.md
  - Explanations: [architecture.md, controllers.md, aismc-auto.md, guards.md, simulator.md, results.md]
  - Reference:
      - reference/commands.md
      - files.md
      - reference/keys.md
      - reference/scores.md
      - reference/stops.md
      - reference/topics.md
      - reference/python.md
      - glossary.md
      - changelog.md

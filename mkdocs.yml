site_name: stmomo_py
site_description: Stochastic mortality models, from deaths and exposures to a premium
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_source: false
nav:
  - Start: index.md
  - default-forecast.md
  - data.md
  - reading-tables.md
  - models.md
  - projection.md
  - populations.md
  - evaluation.md
  - life-tables.md
  - experience.md
  - graduation.md
  - improvement.md
  - pricing.md
  - capital.md
  - risk.md
  - command-line.md
  - results.md
  - saved-format.md
  - stmomo.md
  - validation.md
  - performance.md
  - limits.md
  - architecture.md
  - API reference:
      - api/main.md
      - api/life.md
      - api/finance.md
      - api/pricing.md
      - api/evaluation.md
      - api/experience.md
      - api/longevity.md
      - api/risk.md
      - api/plots.md
      - api/errors.md

site_name: jaxthermo
site_description: Fit thermodynamic models to measurements
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette:
    primary: blue grey
    accent: blue
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight]
extra_css: [style.css]
hooks: [manual/hooks.py]

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 2}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            # Equinox makes a constructor from the fields, which a reader of the source does not see.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]

nav:
  - Home:
      - index.md
      - CHANGELOG.md
      - CONTRIBUTING.md
  - Tutorials:
      - tutorials/co2.md
      - tutorials/solvent-study.md
      - tutorials/screen.md
      - tutorials/crystallization.md
      - tutorials/vle.md
      - tutorials/own-model.md
  - How-to:
      - how-to/read-data.md
      - how-to/components.md
      - how-to/fit.md
      - how-to/intervals.md
      - how-to/checks.md
      - how-to/equilibria.md
      - how-to/solid-forms.md
      - how-to/process.md
      - how-to/export.md
      - how-to/jax.md
  - Theory:
      - theory/models.md
      - theory/equilibria.md
      - theory/statistics.md
      - theory/estimates.md
      - theory/validation.md
      - theory/bibliography.md
  - Reference:
      - reference/components.md
      - reference/models.md
      - reference/calculations.md
      - reference/fitting.md
      - reference/solvent-study.md
      - reference/forecast.md
      - reference/tables.md
      - reference/thermoml.md
      - reference/command-line.md
      - reference/speed.md
      - reference/architecture.md

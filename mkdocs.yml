site_name: howfar
site_description: Distances on large graphs, from an index

nav:
  - Start: index.md
  - Guide:
      - Which index: which-index.md
      - From Python: python.md
      - From the shell: shell.md
      - Streets: streets.md
      - Networks: networks.md
      - Scaling: scaling.md
  - Reference:
      - API: api.md
      - Command line: cli.md
      - Input: input.md
  - Internals:
      - Chechik's oracle: algorithms.md
      - Exact answers: exact.md
      - Places: places.md
      - File format: file-format.md
      - Performance: performance.md
      - Development: development.md
not_in_nav: /repository/
exclude_docs: |
  /*.py
  __pycache__/
hooks: [docs/hooks.py]
watch: [README.md, src]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features:
    [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.integrate]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: google
            docstring_section_style: list
            extensions: [docs/defaults.py]
            filters: ["!^_"]
            line_length: 90
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

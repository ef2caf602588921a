site_name: spectralsim
site_description: A lab for colour constancy
site_dir: build/site

theme:
  name: material
  font: false # A web font would be fetched from another host.
  icon:
    logo: material/white-balance-sunny
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
  palette:
    primary: blue grey
    accent: deep orange
extra_css: [_site/style.css]
extra:
  generator: false
  # search.py writes this. Without a script of that name, the offline plugin links to one on a CDN.
  polyfills: [assets/iframe-worker.js]

hooks: [docs/_site/pages.py, docs/_site/search.py]
exclude_docs: |
  _site/*.py
  __pycache__/
not_in_nav: /files/

validation:
  nav:
    omitted_files: warn
  links:
    absolute_links: warn
    unrecognized_links: warn
    anchors: warn

plugins:
  - search:
      separator: '[\s\-.,:=()\[\]"`/]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [griffe_sphinx, griffe_inherited_docstrings, docs/_site/docstrings.py]
            docstring_style: null
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - tables
  - pymdownx.escapeall
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as the Markdown files get in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

nav:
  - Home: index.md
  - Tasks:
      - tasks/guide.md
      - tasks/questions.md
      - tasks/spectra.md
      - tasks/estimators.md
      - tasks/benchmark.md
      - tasks/scenes.md
      - tasks/photographs.md
      - tasks/filters.md
      - tasks/runs.md
      - tasks/compare.md
      - tasks/figures.md
      - tasks/reproduce.md
  - Reference:
      - reference/study-file.md
      - reference/scenes.md
      - reference/claims.md
      - reference/data.md
      - reference/spectra-files.md
      - reference/images.md
      - reference/methods.md
      - reference/gamut.md
      - reference/spectral-bayes.md
      - reference/estimators.md
      - reference/filter-design.md
      - reference/results.md
      - reference/commands.md
      - upgrading.md
      - reference/bibliography.md
  - API:
      - api.md
      - spectralsim: api/spectralsim.md
      - spectra: api/spectra.md
      - data: api/data.md
      - scenes: api/scenes.md
      - estimators: api/estimators.md
      - "estimators: the methods": api/methods.md
      - scoring: api/scoring.md
      - filters: api/filters.md
      - study: api/study.md
      - report: api/report.md
  - Findings:
      - findings/scorecard.md
      - findings/photographs.md
      - findings/worth-having.md
      - findings/designed-filters.md
      - findings/natural-scenes.md
      - findings/renderer.md
      - findings/reproduction.md
      - The five papers:
          - findings/papers/hordley.md
          - findings/papers/gijsenij.md
          - findings/papers/chakrabarti.md
          - findings/papers/drew.md
          - findings/papers/banic.md
      - findings/performance.md
  - contributing.md

# `mkdocs serve` shows the manual, and `mkdocs build --strict` checks it. Both need the `docs` extra.
# Paths below start from the root of the repository: see docs/site/hooks.py.
site_name: spps-mp
site_description: Eigenvalues with a proof, to any number of digits
site_dir: build/site
use_directory_urls: false
hooks: [docs/site/hooks.py]
watch: [README.md, notebooks, spps_mp]

nav:
  - Home: README.md
  - Tutorial:
      - docs/tutorial.md
      - notebooks/README.md
  - How-to:
      - docs/equations.md
      - docs/tables.md
      - docs/eigenfunctions.md
      - docs/results.md
      - docs/sweeps.md
      - docs/bands.md
      - docs/resonances.md
      - docs/plots.md
      - docs/checking.md
      - docs/formal-powers.md
      - docs/characteristic.md
  - Reference: # the hooks add a page for each public name
      - docs/problems.md
      - docs/formulas.md
      - docs/catalog.md
      - docs/command-line.md
      - docs/api.md
      - docs/reference-values.md
      - docs/paper.md
      - docs/performance.md
      - docs/contributing.md
  - Proofs:
      - docs/proof.md
      - docs/proofs/glossary.md
      - Formulas:
          - docs/proofs/formulas.md
          - docs/proofs/germs.md
          - docs/proofs/expansions.md
          - docs/proofs/asymptotics.md
          - docs/proofs/end-forms.md
          - docs/proofs/signs.md
      - Crossing the interval:
          - docs/proofs/charts.md
          - docs/proofs/steps.md
          - docs/proofs/phases.md
          - docs/proofs/ends.md
          - docs/proofs/singular-ends.md
          - docs/proofs/tails.md
          - docs/proofs/weyl.md
      - Eigenvalues:
          - docs/proofs/characteristic.md
          - docs/proofs/counting.md
          - docs/proofs/continuum.md
          - docs/proofs/zeros.md
          - docs/proofs/answers.md
      - Eigenfunctions:
          - docs/proofs/eigenfunctions.md
          - docs/proofs/integrals.md
          - docs/proofs/decay.md
          - docs/proofs/sensitivities.md
      - Resonances:
          - docs/proofs/rotation.md
          - docs/proofs/sectors.md
      - docs/verification.md
      - docs/second-checker.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # nothing is fetched from elsewhere
  icon: { logo: material/lambda }
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight, toc.integrate]
extra_css: [docs/site/style.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # anchors as on GitHub

plugins:
  - search:
      separator: '[\s\-,:=()\[\]"/]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 1
            inherited_members: true
            line_length: 100
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

site_name: ssgopt
site_description: Simple stochastic games as mathematical programs, with certified answers
use_directory_urls: false  # so that the site also opens from a disk, though without its search
hooks: [docs/site/hooks.py]
extra_css: [docs/site/style.css]

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another site

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - README.md
  - docs/tutorial.md
  - docs/glossary.md
  - Using it:
      - docs/cli.md
      - docs/from-prism.md
      - docs/library.md
      - docs/controllers.md
      - docs/methods.md
      - docs/choosing.md
      - docs/export.md
      - docs/presolve.md
      - docs/studies.md
      - docs/benchmark-sets.md
  - Input:
      - docs/prism-primer.md
      - docs/prism.md
      - docs/queries.md
      - docs/ltl.md
      - docs/formats.md
      - docs/games.md
      - docs/arrays.md
  - Answers:
      - docs/certified.md
      - docs/not-certified.md
      - docs/certificates.md
      - docs/strategies.md
  - Encodings:
      - encodings/README.md
      - encodings/lcp.md
      - encodings/qp.md
      - encodings/hop.md
      - encodings/milp.md
      - encodings/smooth.md
      - encodings/condon.md
      - encodings/condon-eps.md
      - encodings/mecs.md
      - encodings/rewards.md
      - encodings/ltl.md
      - encodings/long-run.md
      - encodings/adding.md
      - docs/workbench.md
  - Solvers:
      - solvers/README.md
      - solvers/newton.md
      - solvers/highs.md
      - solvers/scip.md
      - solvers/gurobi.md
      - solvers/cplex.md
      - solvers/minos.md
      - solvers/asl.md
      - solvers/ampl.md
      - solvers/pyomo.md
  - Figures:
      - docs/evaluation.md
      - docs/performance.md
      - docs/limits.md
  - For programmers:
      - docs/reference.md
      - docs/architecture.md
      - CONTRIBUTING.md

title: Two Formulas, One Number
author: The fodcore developers
copyright: "2026"
exclude_patterns: [_build, ".*"]

execute:
  execute_notebooks: inline  # {eval} needs it; book/_ext/fodbook/records.py does the running

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

# Where the launch buttons point. Left empty, the address comes from BOOK_REPOSITORY or else
# from the git remote `origin`; BOOK_BRANCH overrides the branch.
repository:
  url: ""
  branch: main

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: https://mybinder.org

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: fodcore.tex

sphinx:
  recursive_update: true  # or html_theme_options below would replace the launch settings
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    fodbook: book/_ext
  config:
    include_patterns: [book, book/*.md, book/*.rst]  # so no master or submission is ever built
    nb_eval_name_regex: ".+"  # allow f-strings in {eval}
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    nb_code_prompt_show: Show the plotting code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    autodoc_typehints: none
    autodoc_member_order: bysource
    default_role: code
    html_context: {default_mode: auto}
    html_show_search_summary: false  # they are fetched, which file:// forbids; see search.js
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js, search.js]
    html_theme_options:
      use_download_button: false  # each page has links of its own
      navbar_persistent: []  # or there are two search bars
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
    latex_toplevel_sectioning: chapter
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      printindex: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      preamble: \input{book-preamble.sty}
    latex_additional_files: [book/_ext/book-preamble.sty]

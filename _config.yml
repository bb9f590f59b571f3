title: brit
author: The brit authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build]

execute:
  # Papermill has already run the notebooks.
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# tools/book/publishing.py adds the buttons when it is given the repository's address.
launch_buttons:
  binderhub_url: ""

latex:
  latex_documents:
    targetname: brit.tex
    theme: manual  # Jupyter Book's own class needs a gigabyte of fonts

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon, sphinxcontrib.rsvgconverter]
  local_extensions:
    tools.book: .
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    myst_heading_anchors: 3
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    nb_render_markdown_format: myst
    html_theme_options:
      navbar_persistent: []  # the sidebar has a search box already
    jblatex_load_imgconverter: false  # ImageMagick draws the opening diagram blank
    jblatex_show_tocs: false
    latex_use_xindy: false  # makeindex comes with TeX
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside,openany
      figure_align: H
      fncychap: ""
      printindex: \footnotesize\raggedright\printindex
      sphinxsetup: verbatimforcewraps
      preamble: |
        \newenvironment{sphinxVerbatimInput}{}{}
        \newenvironment{sphinxVerbatimOutput}{\sphinxsetup{VerbatimColor={rgb}{1,1,1}}}{}
        % Sphinx would number a table that runs on, and the paper's Table 1 would continue as Table 4.1.
        \renewcommand{\sphinxtablecontinued}[1]{}
        % A long name may break after an underscore, and is never given a hyphen.
        \protected\def\sphinxcode#1{\texttt{\hyphenchar\font=-1\def\_{\textunderscore\penalty5000\relax}#1}}
        % Start a new page unless so many lines are free, but never just after a heading.
        \makeatletter
        \newcommand{\roomfor}[1]{\par\if@nobreak\else\penalty0
          \ifdim\dimexpr\pagegoal-\pagetotal<#1\baselineskip\vfil\break\fi\fi}
        \makeatother
        % No heading is left at the foot of a page. Those of the introduction are line blocks.
        \newcommand{\sectionbreak}{\roomfor{9}}
        \newcommand{\subsectionbreak}{\roomfor{7}}
        \AddToHook{env/DUlineblock/before}{\roomfor{9}}
        % Set each API entry apart, and keep a word such as Parameters with the list that it heads.
        \AddToHook{env/fulllineitems/before}{\par\medskip\roomfor{5}}
        \let\plainlineitem\sphinxlineitem
        \renewcommand{\sphinxlineitem}{\roomfor{4}\plainlineitem}
        \setlength{\emergencystretch}{4em}
        \setlength{\headheight}{14pt}
        \AtBeginDocument{\setcounter{tocdepth}{1}\setcounter{secnumdepth}{1}}
      maketitle: |
        \hypersetup{pdftitle={brit}, pdfauthor={The brit authors}, pageanchor=false}
        \begin{titlepage}
        \raggedright\sffamily\vspace*{0.25\textheight}
        {\fontsize{48}{56}\bfseries brit\par}\bigskip
        {\LARGE The executable edition of\\ \emph{Market Self-Learning of Signals, Impact and Optimal Trading}\par}\bigskip
        {\Large a paper by Igor Halperin and Ilya Feldshteyn (2018)\par}\vfill
        {\Large The brit authors\par}\medskip
        \today\par\bigskip
        The code that the web pages fold away is left out here. The notebooks hold all of it.
        \end{titlepage}
        \hypersetup{pageanchor=true}

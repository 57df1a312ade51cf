# `make manual` serves this, and `make lint` builds it. The built site fetches nothing from elsewhere.
site_name: Praya
site_dir: build/manual
strict: true
use_directory_urls: false
hooks: [tools/manual_links.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # It would come from another site.
  navigation_depth: 2
extra_css: [manual.css]

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

nav:
  - index.md
  - Tutorial:
      - tutorial/first-trade.md
      - tutorial/first-bot.md
      - tutorial/first-drill.md
  - How-to:
      - Start here: how-to/index.md
      - how-to/trader.md
      - how-to/developer.md
      - how-to/back-office.md
      - how-to/exchange-staff.md
      - how-to/sre.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/settings.md
      - reference/rejects.md
      - reference/metrics.md
      - reference/protos.md
      - reference/running.md
      - reference/terminal.md
      - reference/sdk.md
      - reference/grpc.md
      - reference/binary.md
      - reference/fix.md
      - reference/market-data.md
      - reference/order-files.md
      - reference/contracts.md
      - reference/combinations.md
      - reference/flexible-options.md
      - reference/staff.md
      - reference/access.md
      - reference/risk.md
      - reference/clearing.md
      - reference/option-prices.md
      - reference/margin.md
      - reference/error-trades.md
      - reference/rules.md
      - reference/sites.md
      - reference/log.md
      - reference/direct-line.md
      - reference/shards.md
      - reference/kubernetes.md
      - reference/trial-cluster.md
      - reference/runbook.md
      - reference/upgrades.md
      - reference/performance.md
  - For contributors: contributing.md

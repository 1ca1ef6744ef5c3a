streams:
  - topic: sessions
    input:
      key: session.id
      op: {field: type, map: {started: set, ended: reset}}
    metrics:
      - {name: active, statistic: distinct}
      - {name: by_country, statistic: distinct, group_by: [country]}

streams:
  - topic: sessions
    input:
      key: session.id
      time: at
      op: {field: type, map: {started: set, seen: set, ended: reset}}
    metrics:
      # A session that never says goodbye ends after half an hour of silence.
      - {name: active, statistic: distinct, expire_after: 30m}
      - {name: by_country, statistic: distinct, group_by: [country], expire_after: 30m}

streams:
  - topic: bank.public.accounts
    input: {format: debezium, key: id, delta: balance}
    metrics:
      - {name: funded_accounts, statistic: distinct}
      - {name: balance, statistic: sum, group_by: [plan]}

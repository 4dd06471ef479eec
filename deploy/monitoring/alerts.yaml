# Prometheus rules. They expect the processes to be scraped as the job "livefetch".
groups:
  - name: livefetch
    rules:
      - alert: LivefetchPartitionStopped
        expr: livefetch_partitions_stopped > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A partition of {{ $labels.instance }} has stopped. /health/readiness names the cause.
      - alert: LivefetchHasNoWriter
        expr: (sum(livefetch_partitions_owned{job="livefetch"}) or vector(0)) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No process owns a partition, so no mutation is applied.
      - alert: LivefetchNotReady
        expr: livefetch_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot do its job. /health/readiness names the cause."
      - alert: LivefetchOutboxIsOld
        expr: livefetch_outbox_age_seconds > 10
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Partition {{ $labels.partition }} commits faster than Kafka takes its output.
      - alert: LivefetchFallsBehind
        expr: livefetch_input_lag > 10000 and deriv(livefetch_input_lag[10m]) >= 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Partition {{ $labels.partition }} has a backlog that is not shrinking.
      - alert: LivefetchSourceStopped
        expr: max(livefetch_sources_stopped) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A source has stopped. livefetch status names it and the cause.
      - alert: LivefetchSourceFallsBehind
        expr: max by (source) (livefetch_source_lag) > 10000 and max by (source) (deriv(livefetch_source_lag[10m])) >= 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The source {{ $labels.source }} has a backlog that is not shrinking.
      - alert: LivefetchFillIsLong
        expr: livefetch_backfill_seconds > 600
        labels: {severity: warning}
        annotations:
          summary: Partition {{ $labels.partition }} has been filling a view for ten minutes. Its log names the store. Dropping the view ends the fill.
      - alert: LivefetchMutationsWaitForAFill
        expr: livefetch_deferred_mutations > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Mutations of a store in partition {{ $labels.partition }} wait until its views are filled.
      - alert: LivefetchMaintenanceIsLong
        expr: max(livefetch_maintenance_seconds) > 600
        labels: {severity: warning}
        annotations:
          summary: A migration, an index build, a verify or a rebuild has been running or waiting for ten minutes.
      - alert: LivefetchRejectsMuch
        expr: sum(rate(livefetch_mutations_total{outcome="rejected"}[10m])) > 0.2 * sum(rate(livefetch_mutations_total[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a fifth of the mutations are rejected. See /v1/rejections.

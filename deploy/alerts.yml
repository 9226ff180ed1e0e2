# Prometheus alert rules for Gangway. They expect the scrape job to be named gangway.
groups:
  - name: gangway
    rules:
      - alert: GangwayDown
        expr: absent(up{job="gangway"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Gangway or its database does not answer, or the API key for metrics no longer works.
      - alert: GangwayPartnerIncident
        expr: gangway_partner_incident == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Refreshes fail for every merchant. The dashboard's banner names the cause.
      - alert: GangwayStandby
        expr: gangway_standby == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Gangway is in standby and serves no token. If this is production, run gangway take-over.
      - alert: GangwayNoWorker
        expr: gangway_worker_alive == 0 unless gangway_standby == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker is running, so scheduled checks, mail and webhooks have stopped.
      - alert: GangwayCallsFailing
        expr: |
          sum by (job) (increase(gangway_cybersource_call_seconds_count{outcome!="ok"}[10m])) >= 5
            and sum by (job) (increase(gangway_cybersource_call_seconds_count{outcome!="ok"}[10m]))
              / sum by (job) (increase(gangway_cybersource_call_seconds_count[10m])) > 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than half of the token calls to Cybersource fail.
      - alert: GangwayRefreshBacklog
        expr: gangway_queue_lag_seconds{queue="refresh"} > 30
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Scheduled refreshes are late. Add a worker, or raise REFRESH_CONCURRENCY.
      - alert: GangwayMerchantsFailing
        expr: delta(gangway_merchants{status=~"degraded|blocked|reauthorization_required"}[30m]) >= 5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The number of merchants in a failing status has risen by five or more in half an hour.
      - alert: GangwayOverdueConnections
        expr: gangway_overdue_connections > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Some connections have had no successful check in 48 hours.
      - alert: GangwayCertificateExpiring
        expr: gangway_certificate_days_left < 30
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The client certificate for Cybersource expires in less than 30 days.
      - alert: GangwayGrantsAtRisk
        expr: gangway_grants_at_risk > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Replies from Cybersource are going missing, and no call has succeeded since.
      - alert: GangwayScatteredLosses
        expr: gangway_scattered_losses > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Some replies from Cybersource go missing while other calls succeed, and grants are being lost.
      - alert: GangwayMailPaused
        expr: gangway_mail_paused > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The mail server refuses the sender, so no link or alert goes out. The dashboard gives its answer.
      - alert: GangwayJournalGap
        expr: gangway_journal_gaps > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: A journal's disk is full, failing or stalled, so a restore would lose grants. The system check names it.

# Alert rules for Prometheus. They expect the scrape job to be named "leadgate".
groups:
  - name: leadgate
    rules:
      - alert: LeadgateDown
        expr: up{job="leadgate"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} gives no metrics. See to the process and its database.'

      # Every instance reports the same alerts, so these take the greatest value and not the sum.
      - alert: LeadgateMayCallBarredPeople
        expr: max by (kind) (leadgate_alerts{kind=~"destination_behind|rule_broken|registry_old"}) > 0
        labels: { severity: critical }
        annotations:
          summary: 'The alert {{ $labels.kind }} is open. The console says what to do.'
      - alert: LeadgateNeedsAttention
        expr: max by (kind) (leadgate_alerts{kind!~"destination_behind|rule_broken|registry_old"}) > 0
        labels: { severity: warning }
        annotations:
          summary: 'The alert {{ $labels.kind }} is open. The console says what to do.'

      - alert: LeadgateServerErrors
        expr: |
          sum(rate(leadgate_http_request_duration_seconds_count{status=~"5.."}[5m]))
            / sum(rate(leadgate_http_request_duration_seconds_count[5m])) > 0.01
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Over 1% of requests fail. Read the log.'
      - alert: LeadgateWriterSaturated
        expr: leadgate_intake_backlog > 2000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Leads come to {{ $labels.instance }} faster than it stores them.'
      - alert: LeadgateWebhooksPilingUp
        expr: max(leadgate_webhook_deliveries_pending) > 1000
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: 'Webhook deliveries are waiting. The console shows which receiver is down.'
      - alert: LeadgateLogsLost
        expr: increase(leadgate_log_lines_dropped_total[15m]) > 0 or increase(leadgate_calls_dropped_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} has dropped log lines. See to its disk and its database.'

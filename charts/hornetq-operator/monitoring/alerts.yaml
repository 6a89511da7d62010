groups:
  - name: hornetq
    rules:
      - alert: HornetQBrokerDown
        expr: up{job="hornetq-broker"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} does not answer.'
          runbook_url: docs/monitoring.md#hornetqbrokerdown
      - alert: HornetQBrokerNotReady
        expr: max by (namespace, name) (hornetq_operator_broker_ready) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'Broker {{ $labels.namespace }}/{{ $labels.name }} is not Ready.'
          runbook_url: docs/monitoring.md#hornetqbrokernotready
      - alert: HornetQBackupNotReady
        expr: hornetq_failover_protected{role="live"} == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} has no backup that could take over.'
          runbook_url: docs/monitoring.md#hornetqbackupnotready
      - alert: HornetQConfigurationRejected
        expr: hornetq_configuration_rejected == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} refused its latest configuration and runs on the one before.'
          runbook_url: docs/monitoring.md#hornetqconfigurationrejected
      - alert: HornetQQueueStuck
        expr: max without (reason) (hornetq_queue_stuck{reason!="blockedProducers"}) == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'Queue {{ $labels.queue }} of {{ $labels.namespace }}/{{ $labels.pod }} is not moving.'
          runbook_url: docs/monitoring.md#hornetqqueuestuck
      - alert: HornetQQueueFallingBehind
        expr: >-
          hornetq_queue_oldest_message_age_seconds > 900
          and rate(hornetq_queue_messages_removed_total[10m]) > 0
          and delta(hornetq_queue_messages[10m]) > 0
          unless hornetq_dead_letters
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The consumers of {{ $labels.queue }} in {{ $labels.namespace }}/{{ $labels.pod }} cannot keep up.'
          runbook_url: docs/monitoring.md#hornetqqueuefallingbehind
      - alert: HornetQProducersBlocked
        expr: hornetq_queue_stuck{reason="blockedProducers"} == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Producers to {{ $labels.address }} in {{ $labels.namespace }}/{{ $labels.pod }} are blocked.'
          runbook_url: docs/monitoring.md#hornetqproducersblocked
      - alert: HornetQDeadLetters
        expr: increase(hornetq_queue_messages_dead_lettered_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: 'Queue {{ $labels.queue }} of {{ $labels.namespace }}/{{ $labels.pod }} has given up on messages.'
          runbook_url: docs/monitoring.md#hornetqdeadletters
      - alert: HornetQMessagesDropped
        expr: increase(hornetq_messages_dropped_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} has dropped messages for a full address.'
          runbook_url: docs/monitoring.md#hornetqmessagesdropped
      - alert: HornetQVolumeFillingUp
        expr: hornetq_volume_free_bytes / hornetq_volume_size_bytes < 0.2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.volume }} volume of {{ $labels.namespace }}/{{ $labels.pod }} is over 80% full.'
          runbook_url: docs/monitoring.md#hornetqvolumefillingup
      - alert: HornetQVolumeFull
        expr: hornetq_volume_full == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The {{ $labels.volume }} volume of {{ $labels.namespace }}/{{ $labels.pod }} is full, and producers are blocked.'
          runbook_url: docs/monitoring.md#hornetqvolumefull
      - alert: HornetQMemoryHigh
        expr: process_resident_memory_bytes / hornetq_memory_limit_bytes > 0.9
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} uses over 90% of its memory limit.'
          runbook_url: docs/monitoring.md#hornetqmemoryhigh
      - alert: HornetQTransactionInDoubt
        expr: hornetq_prepared_transaction_age_seconds > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} holds a prepared transaction that nobody completes.'
          runbook_url: docs/monitoring.md#hornetqtransactionindoubt
      - alert: HornetQBridgeDisconnected
        expr: hornetq_bridge_connected == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Bridge {{ $labels.bridge }} of {{ $labels.namespace }}/{{ $labels.pod }} is not connected.'
          runbook_url: docs/monitoring.md#hornetqbridgedisconnected
      - alert: HornetQClusterLinkDown
        expr: hornetq_cluster_disconnected_nodes > 0 and hornetq_cluster_waiting_messages > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} holds messages for a node that it cannot reach.'
          runbook_url: docs/monitoring.md#hornetqclusterlinkdown
      - alert: HornetQLoginFailures
        expr: increase(hornetq_authentication_failures_total[10m]) > 20
        labels: { severity: info }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.pod }} is refusing many logins.'
          runbook_url: docs/monitoring.md#hornetqloginfailures

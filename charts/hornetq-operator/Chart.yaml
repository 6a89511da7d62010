apiVersion: v2
name: hornetq-operator
description: Runs brokers for unmodified HornetQ clients from HornetQBroker resources
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.30.0-0'
keywords: [hornetq, jms, messaging, operator]
annotations:
  artifacthub.io/license: Apache-2.0
  artifacthub.io/operator: 'true'

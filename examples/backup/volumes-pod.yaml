# Mounts the volumes of the stopped broker `orders` where the broker has them. See docs/operations.md.
apiVersion: v1
kind: Pod
metadata:
  name: orders-volumes
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: 1
  automountServiceAccountToken: false
  securityContext:
    runAsNonRoot: true
    fsGroup: 1000
    seccompProfile: { type: RuntimeDefault }
  containers:
    - name: shell
      image: hornetq-operator:0.1.0
      command: [sleep, '86400']
      workingDir: /var/lib/hornetq
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: { drop: [ALL] }
      volumeMounts:
        - { name: journal, mountPath: /var/lib/hornetq }
        - { name: paging, mountPath: /var/lib/hornetq/paging, subPath: paging }
        - { name: large-messages, mountPath: /var/lib/hornetq/large-messages, subPath: large-messages }
  volumes:
    - { name: journal, persistentVolumeClaim: { claimName: journal-orders-0 } }
    - { name: paging, persistentVolumeClaim: { claimName: paging-orders-0 } }
    - { name: large-messages, persistentVolumeClaim: { claimName: large-messages-orders-0 } }

# Generated from the chart by: npx vitest run chart --update
apiVersion: v1
kind: ServiceAccount
metadata:
  name: hornetq-operator
  namespace: 'hornetq-system'
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'

---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hornetq-operator-hornetq-system
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
rules:
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers]
    verbs: [list, watch]
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers/status]
    verbs: [patch]
  # Some clusters, OpenShift among them, let only those who may delete an object change its owner.
  - apiGroups: ['']
    resources: [configmaps, secrets, serviceaccounts, services]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [networking.k8s.io]
    resources: [networkpolicies]
    verbs: [get, list, watch, create, patch, delete]
  # A replicated pair gets a Lease, and a Role for that Lease alone. One can grant only the rights that one has.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, patch, update, delete]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [roles, rolebindings]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: ['']
    resources: [pods]
    verbs: [list, watch, patch, delete]
  # The operator deletes no claim; storage.whenDeleted changes their owner.
  - apiGroups: ['']
    resources: [persistentvolumeclaims]
    verbs: [get, list, watch, patch, delete]
  - apiGroups: ['']
    resources: [events]
    verbs: [list, create]

---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hornetq-operator-hornetq-system-view
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
rules:
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers, hornetqbrokers/scale, hornetqbrokers/status]
    verbs: [get, list, watch]

---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hornetq-operator-hornetq-system-edit
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
rules:
  - apiGroups: [hornetq.io]
    resources: [hornetqbrokers, hornetqbrokers/scale]
    verbs: [create, update, patch, delete, deletecollection]

---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: hornetq-operator-hornetq-system
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: hornetq-operator-hornetq-system
subjects:
  - kind: ServiceAccount
    name: hornetq-operator
    namespace: 'hornetq-system'

---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: hornetq-operator
  namespace: 'hornetq-system'
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [hornetq-operator]
    verbs: [get, update]
  # The operator reads its own pod to learn its image.
  - apiGroups: ['']
    resources: [pods]
    verbs: [get]

---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: hornetq-operator
  namespace: 'hornetq-system'
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: hornetq-operator
subjects:
  - kind: ServiceAccount
    name: hornetq-operator
    namespace: 'hornetq-system'

---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hornetq-operator
  namespace: 'hornetq-system'
  labels:
    app.kubernetes.io/name: hornetq-operator
    app.kubernetes.io/instance: 'hornetq-operator'
    app.kubernetes.io/version: '0.1.0'
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: hornetq-operator
      app.kubernetes.io/instance: 'hornetq-operator'
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: hornetq-operator
        app.kubernetes.io/name: hornetq-operator
        app.kubernetes.io/version: 0.1.0
    spec:
      serviceAccountName: hornetq-operator
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: 'hornetq-operator:0.1.0'
          imagePullPolicy: IfNotPresent
          command: [hornetq-operator]
          args:
            - run
            - --http=:8080
            - --own-pod=$(POD_NAME)
            - --lease=hornetq-operator
            - --log-level=info
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            # Node sizes its young generation for speed, which an operator has no use for.
            - name: NODE_OPTIONS
              value: --max-semi-space-size=4
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 300
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /livez, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            limits:
              memory: 384Mi
            requests:
              cpu: 50m
              memory: 128Mi
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]

# kubectl create secret generic optiq-sim --from-literal=token=...
# kubectl apply --filename docker/kubernetes.yaml
apiVersion: v1
kind: Service
metadata:
  name: optiq-feed
spec:
  # The exchange sends its feed here. Give this label to one pod of your own stack.
  selector:
    optiq-sim/feed: listener
  ports:
    - { name: fbmu-a, protocol: UDP, port: 11110 }
    - { name: fbmu-b, protocol: UDP, port: 12110 }
    - { name: fbmu-snapshot-a, protocol: UDP, port: 21110 }
    - { name: fbmu-snapshot-b, protocol: UDP, port: 22110 }
    - { name: reft-a, protocol: UDP, port: 11112 }
    - { name: reft-b, protocol: UDP, port: 12112 }
---
apiVersion: v1
kind: Service
metadata:
  name: optiq-sim
spec:
  selector:
    app: optiq-sim
  ports:
    - { name: control, port: 8700 }
    - { name: sbe, port: 30110 }
    - { name: fix, port: 31110 }
    - { name: drop-copy, port: 31990 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: optiq-sim
spec:
  replicas: 1 # a second would be another market
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app: optiq-sim
  template:
    metadata:
      labels:
        app: optiq-sim
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: exchange
          image: optiq-sim # as your cluster names the image that you have built
          imagePullPolicy: IfNotPresent
          args:
            - serve
            - --segment=IDD
            - --host=0.0.0.0
            - --allow-host=optiq-sim
            - --mdg-unicast=optiq-feed
            - --log-format=json
          env:
            - name: OPTIQ_SIM_TOKEN
              valueFrom:
                secretKeyRef: { name: optiq-sim, key: token }
          readinessProbe:
            httpGet: { path: /health, port: 8700 }
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /health, port: 8700 }
            initialDelaySeconds: 30
            timeoutSeconds: 10
          resources:
            requests: { cpu: "1", memory: 256Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: scratch
          emptyDir: {}

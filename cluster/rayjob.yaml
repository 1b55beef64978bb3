# A run on Kubernetes, with the KubeRay operator:
#     kubectl create secret generic ray-deploy-token --from-literal=token="$(openssl rand -hex 32)"
#     kubectl apply -f cluster/rayjob.yaml
# Push the image of cluster/Dockerfile to your registry first, and put its name below.
#
# The results: the driver runs on the head, and writes the run folder to the volume claim
# ray-deploy-data, which you provide and which outlives the job. Put your instance there too.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: ray-deploy
spec:
  entrypoint: ray-deploy run /data/vehicle.xlsx --time 600 --out /data/runs/vehicle
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"
      template:
        spec:
          containers:
            - name: head
              image: ray-deploy
              env: &token
                - name: RAY_AUTH_MODE
                  value: token
                - name: RAY_AUTH_TOKEN
                  valueFrom:
                    secretKeyRef: { name: ray-deploy-token, key: token }
              resources:
                limits: { cpu: "2", memory: 4Gi }
              volumeMounts:
                - { name: data, mountPath: /data }
          volumes:
            - name: data
              persistentVolumeClaim: { claimName: ray-deploy-data }
    workerGroupSpecs:
      - groupName: islands
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: ray-deploy
                env: *token
                resources:
                  limits: { cpu: "4", memory: 4Gi }
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: ray-deploy
          env: *token

# A run on Kubernetes, with the KubeRay operator:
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
    rayVersion: "2.61.0"
    # The operator makes a token, gives it to every pod, and sends it itself. With RAY_AUTH_MODE on
    # the pods alone it would be refused the job's status, and fail the job after five minutes.
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"
      template:
        spec:
          containers:
            - name: head
              image: ray-deploy
              env:
                # A stopped job has only 3 s by default, and saving the largest runs takes longer.
                - { name: RAY_JOB_STOP_WAIT_TIME_S, value: "60" }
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
                resources:
                  limits: { cpu: "4", memory: 4Gi }
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: ray-deploy

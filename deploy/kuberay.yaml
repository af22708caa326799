# One sweep as a KubeRay job. It needs an image with depotlab installed, and a secret:
#   kubectl create secret generic depotlab --from-literal=RAY_AUTH_TOKEN=... \
#     --from-literal=AWS_ACCESS_KEY_ID=... --from-literal=AWS_SECRET_ACCESS_KEY=...
# KubeRay submits through Ray's dashboard, so the image needs ray[default] too.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: depotlab
spec:
  entrypoint: >-
    depotlab run experiment=tankfarm_table4 'store=s3://my-bucket/table4?region=eu-west-1'
    cluster=existing cluster.address=$(hostname -i):6379 cluster.wait_seconds=600
  shutdownAfterJobFinishes: true
  backoffLimit: 2 # a second try solves only what is missing
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - &container
          name: ray
          image: my-registry/depotlab:0.1.0
          envFrom: [{secretRef: {name: depotlab}}]
          env:
            - {name: RAY_AUTH_MODE, value: token}
            - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
  rayClusterSpec:
    rayVersion: "2.61.0"
    headGroupSpec:
      rayStartParams: {num-cpus: "0"} # the head is for the driver
      template:
        spec:
          containers:
            - <<: *container
              resources: {limits: {cpu: "2", memory: 6Gi}}
    workerGroupSpecs:
      - groupName: solvers
        replicas: 8
        rayStartParams: {object-store-memory: "1000000000", memory: "30000000000"}
        template:
          spec:
            containers:
              - <<: *container
                resources: {limits: {cpu: "8", memory: 32Gi}}

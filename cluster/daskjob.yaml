# One job on a cluster of its own, for the Dask Kubernetes operator.
# Put in your image, your two URLs, and the secret that holds the storage credentials.
#
#     kubectl apply -f cluster/daskjob.yaml

apiVersion: kubernetes.dask.org/v1
kind: DaskJob
metadata:
  name: distsim
spec:
  job:
    spec:
      restartPolicy: Never  # the default would run again and again on bad input
      containers:
        - name: job
          image: &image registry.example.com/distsim:0.1.0
          # The operator sets DASK_SCHEDULER_ADDRESS. The planner counts the workers that have
          # joined, so the job first waits for all of them.
          command: [sh, -ec]
          args:
            - |
              python -c "import distributed; distributed.Client(timeout=600).wait_for_workers(4, 600)"
              distsim topk s3://your-bucket/edges -o s3://your-bucket/similar --method local --timeout 600
          envFrom: &credentials
            - secretRef:
                name: distsim-storage
          resources:
            requests: {cpu: "1", memory: 2Gi}

  cluster:
    spec:
      worker:
        replicas: 4
        spec:
          containers:
            - name: worker
              image: *image
              # Each process holds a copy of the graph, so one with many threads is best.
              args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "8", --memory-limit, 16GiB]
              envFrom: *credentials
              resources:
                requests: {cpu: "8", memory: 16Gi}
                limits: {memory: 16Gi}

      scheduler:
        spec:
          containers:
            - name: scheduler
              image: *image
              args: [dask, scheduler]
              ports:
                - {name: tcp-comm, containerPort: 8786}
                - {name: http-dashboard, containerPort: 8787}
              readinessProbe:
                httpGet: {port: http-dashboard, path: /health}
              resources:
                requests: {cpu: "1", memory: 2Gi}
        service:
          type: ClusterIP  # whoever reaches the scheduler can run code on the workers
          selector:
            dask.org/cluster-name: distsim
            dask.org/component: scheduler
          ports:
            - {name: tcp-comm, port: 8786, targetPort: tcp-comm}
            - {name: http-dashboard, port: 8787, targetPort: http-dashboard}

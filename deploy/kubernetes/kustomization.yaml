apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - livefetch.yaml
images:
  - {name: livefetch, newName: registry.example.com/livefetch, newTag: 0.1.0}
# A generated name holds a hash of the content, so a changed model rolls the pods.
configMapGenerator:
  - name: livefetch-model
    files: [model.yaml]
  - name: livefetch-settings
    literals:
      - LIVEFETCH_KAFKA=kafka:9092
      - LIVEFETCH_DB=jdbc:postgresql://postgres:5432/livefetch?user=livefetch
      - LIVEFETCH_PARTITIONS=6
      - LIVEFETCH_LOG_FORMAT=json

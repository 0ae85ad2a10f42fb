# The settings for the simulated core of the profile `demo`.
nrf: http://coresim:8807
dccf:
  polling:
    targets:
      - url: http://coresim:8807/metrics/amf-1
        nf_type: AMF
        nf_instance_id: f2aaf239-ebd4-4787-8d85-71d512131643
        name: amf-1
        labels: {nfSet: set1.amfset.5gc.mnc070.mcc999}
        measurements: &rules
          NF.Load: {metric: nf_load_ratio, scale: 100}
          VR.VCpuUsageMean: {metric: nf_cpu_usage_ratio, scale: 100}
          VR.VMemoryUsageMean: {metric: nf_memory_used_bytes, capacity: nf_memory_limit_bytes}
          VR.VDiskUsageMean: {metric: nf_storage_used_bytes, capacity: nf_storage_limit_bytes}
      - url: http://coresim:8807/metrics/amf-2
        nf_type: AMF
        nf_instance_id: 1228095e-ffea-498a-b714-f0a6e25c902b
        name: amf-2
        labels: {nfSet: set1.amfset.5gc.mnc070.mcc999}
        measurements: *rules
      - url: http://coresim:8807/metrics/smf-1
        nf_type: SMF
        nf_instance_id: 8b7b3e46-43f5-42c5-8baf-7ecdb69be3e3
        name: smf-1
        labels: {nfSet: set1.smfset.5gc.mnc070.mcc999}
        measurements: *rules
      - url: http://coresim:8807/metrics/smf-2
        nf_type: SMF
        nf_instance_id: 2c0f6eb0-ac0f-40b5-ac6a-7bcad082c136
        name: smf-2
        labels: {nfSet: set1.smfset.5gc.mnc070.mcc999}
        measurements: *rules
      - url: http://coresim:8807/metrics/upf-1
        nf_type: UPF
        nf_instance_id: a59d8807-fe1a-41ed-a683-2f430fa3258d
        name: upf-1
        labels: {nfSet: set1.upfset.5gc.mnc070.mcc999}
        measurements: *rules
      - url: http://coresim:8807/metrics/udm-1
        nf_type: UDM
        nf_instance_id: 2a0a85f1-1e30-4737-bfb4-3bbc93043550
        name: udm-1
        labels: {nfSet: set1.udmset.5gc.mnc070.mcc999}
        measurements: *rules

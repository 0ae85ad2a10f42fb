# Beside Open5GS in the namespace `open5gs`. Put in the names of your own Services.
settings:
  core: open5gs
  nrf: http://open5gs-nrf-sbi.open5gs.svc.cluster.local:7777
  anlf:
    collect: core # From the start, all that this core can feed.
  dccf:
    polling:
      max_ue: 1024 # Your core's global.max.ue.
      # The AMF, SMF and PCF are read at their addresses in the NRF. The UPF does not register.
      metrics_port: 9090
      targets:
        - nf_type: UPF
          name: upf-1
          url: http://open5gs-upf-metrics.open5gs.svc.cluster.local:9090/metrics

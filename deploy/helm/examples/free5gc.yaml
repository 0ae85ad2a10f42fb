# Beside free5GC in the namespace `free5gc`. Put in the names of your own Services.
settings:
  core: free5gc
  nrf: http://nrf-nnrf.free5gc.svc.cluster.local:8000
  anlf:
    collect: core # From the start, all that this core can feed.
  dccf:
    polling:
      max_ue: 5000 # The connected UEs at which you count an AMF as full.

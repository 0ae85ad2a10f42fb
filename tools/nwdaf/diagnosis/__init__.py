"""What can be answered here, and what needs the operator. No I/O.

The console computes it from the services' status pages and serves it. `doctor`, `status`, `up`,
`ask`, `watch` and the pages all show that one result.
"""

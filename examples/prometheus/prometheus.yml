# Scrape every API and worker process by its own address, not through a load balancer.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: vnfm
    scrape_interval: 30s
    static_configs:
      - targets: ['127.0.0.1:8250']
    # With authentication on: vnfm client set prometheus --role read-only > vnfm.secret
    # basic_auth: { username: prometheus, password_file: vnfm.secret }

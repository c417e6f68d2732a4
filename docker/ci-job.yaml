# A GitHub Actions workflow for your own repository. The `run` steps are plain shell, and suit any CI.
name: Optiq
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: pip install "optiq-sim @ git+${{ vars.OPTIQ_SIM_GIT_URL }}"
      - name: Start the exchange
        run: |
          rm -f ready.json
          optiq-sim serve --segment IDD --ephemeral-ports --ready-file ready.json \
            --clock manual --start 2030-01-07T10:00 --record traffic.pcap > exchange.log 2>&1 &
          echo $! > exchange.pid
          until [ -f ready.json ]; do kill -0 $! || { cat exchange.log; exit 1; }; sleep 0.1; done
      - name: Test
        # Put your own tests here. ready.json tells them where to connect.
        run: optiq-sim ctl book FCE --ready-file ready.json
      - name: Stop the exchange
        if: always()
        run: |
          kill "$(cat exchange.pid)"
          while [ -f ready.json ]; do sleep 0.1; done
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: exchange
          path: |
            exchange.log
            traffic.pcap

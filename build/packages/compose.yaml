# First load the image, with: docker load -i g13-VERSION-arm64.oci.tar
# Then run "docker compose up -d", open https://<this machine>:8443, and add the ports under Setup, Ports.
services:
  g13:
    image: g13:VERSION
    pull_policy: never
    restart: unless-stopped
    # The gateway may take a minute to end its work on the buses.
    stop_grace_period: 75s
    ports:
      - "8443:8443"
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    healthcheck:
      test: [CMD, /usr/local/bin/g13, health]
      interval: 30s
      timeout: 15s
      start_period: 60s

    # A serial-to-Ethernet converter needs nothing here: give its port the address tcp://host:port.
    #
    # For a USB adapter, take its name from "ls /dev/serial/by-id", and give its port the address /dev/ttyUSB0.
    # The number is the device's group, from "stat -Lc %g" of that name. After it was unplugged, restart the container.
    # devices:
    #   - /dev/serial/by-id/usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0:/dev/ttyUSB0
    # group_add:
    #   - "20"

volumes:
  data:

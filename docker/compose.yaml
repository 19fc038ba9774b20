# docker compose -f docker/compose.yaml run --rm SERVICE [FLAGS]
# Files are read from, and results written to, the folder that you run it in.
name: aismc

x-common: &common
  image: aismc
  # It is built here. Compose would first look for an image of that name in a registry.
  pull_policy: never
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      USER_ID: ${USER_ID:-1000}
      GROUP_ID: ${GROUP_ID:-1000}
  volumes:
    - ${PWD:?sudo drops PWD, so use sudo --preserve-env=PWD,USER_ID,GROUP_ID}:/data
    - kernels:/home/pilot/.cache
  init: true
  # The thrusters stop at once; the rest of this is for closing the bag and writing the report.
  stop_grace_period: 2m
  restart: "no"

services:
  sim:
    <<: *common
    entrypoint: [/opt/aismc/docker/entrypoint.sh, sim]
    command: []
    # Fast DDS passes images through shared memory.
    shm_size: 512m

  tank:
    <<: *common
    entrypoint: [/opt/aismc/docker/entrypoint.sh, tank]
    command: []
    # So that a plain `docker compose up` never connects to a vehicle.
    profiles: [tank]
    network_mode: host
    # Fast DDS takes nodes on the host's network to share its memory too, and sends to them there.
    ipc: host
    # The camera's driver and the viewers on the host are in this domain.
    environment:
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
    # A device that is missing stops the container, so with no camera set CAMERA=/dev/null.
    devices:
      - ${CAMERA:-/dev/video0}:/dev/video0
    group_add: [video]
    # Arming and the stop key need a terminal.
    stdin_open: true
    tty: true

  test:
    <<: *common
    entrypoint: [/opt/aismc/docker/entrypoint.sh, test]
    command: []
    profiles: [test]
    shm_size: 512m

volumes:
  kernels:

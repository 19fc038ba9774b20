# Build from the top of the repository: docker build -f docker/Dockerfile -t aismc .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

# The manifests come first, so that editing a source does not install the system's packages again.
COPY aismc_msgs/package.xml /tmp/manifests/aismc_msgs/
COPY aismc_control/package.xml /tmp/manifests/aismc_control/
COPY aismc_sim/package.xml /tmp/manifests/aismc_sim/
COPY aismc_vision/package.xml /tmp/manifests/aismc_vision/
COPY aismc_bringup/package.xml /tmp/manifests/aismc_bringup/
# Ubuntu drops a version once it has replaced it, so none can be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-venv \
    && rosdep update --rosdistro jazzy \
    && rosdep install -y --rosdistro jazzy --from-paths /tmp/manifests --ignore-src \
    && rm -rf /var/lib/apt/lists/* /tmp/manifests

# Your own ids here make the results yours. Ubuntu's image already has a user 1000.
ARG USER_ID=1000
ARG GROUP_ID=1000
RUN groupadd --non-unique --gid "$GROUP_ID" pilot \
    && useradd --no-log-init --create-home --non-unique --uid "$USER_ID" --gid "$GROUP_ID" pilot \
    && install -d -o pilot -g pilot /opt/aismc /data /home/pilot/.cache
ENV HOME=/home/pilot
USER $USER_ID:$GROUP_ID

COPY --chown=$USER_ID:$GROUP_ID . /opt/aismc
RUN PIP_NO_CACHE_DIR=1 /opt/aismc/docker/entrypoint.sh setup

WORKDIR /data
STOPSIGNAL SIGTERM
ENTRYPOINT ["/opt/aismc/docker/entrypoint.sh"]
CMD ["sim"]

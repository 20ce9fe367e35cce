# The programs with CUDA. libtorch brings the CUDA libraries, so the host supplies only the driver.
FROM debian:12-slim AS build
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /move
COPY . .
RUN launch/setup --cuda --prefix /opt/move
# The Debian packages that hold the libraries which the programs load.
RUN ldd /opt/move/bin/move_dist /opt/move/bin/move_predict /opt/move/bin/move_eval /opt/move/lib/move/*.so \
    | awk '$3 ~ "^(/usr)?/lib/" { print $3 }' | xargs realpath | sed 's|^/usr|*|' | sort -u \
    | xargs dpkg-query --search | cut -d: -f1 | sort -u >/runtime-packages.txt

FROM debian:12-slim
COPY --from=build /runtime-packages.txt /tmp/
RUN apt-get update \
    && xargs apt-get install -y --no-install-recommends ca-certificates ibverbs-providers openmpi-bin </tmp/runtime-packages.txt \
    && rm -rf /var/lib/apt/lists/* /tmp/runtime-packages.txt
COPY --from=build /opt/move /opt/move
ENV PATH=/opt/move/bin:$PATH NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility
WORKDIR /work
CMD ["move_dist", "--help"]

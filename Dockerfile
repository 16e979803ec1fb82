# On Linux, pip's torch and XGBoost bring their own CUDA libraries, so the image needs only the
# host's driver: docker run --gpus all -v "$PWD:/study" painnet train
FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 \
    NVIDIA_VISIBLE_DEVICES=all \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility \
    PAINNET_CACHE=/study/.painnet-cache \
    NUMBA_CACHE_DIR=/study/.painnet-cache/numba \
    MPLCONFIGDIR=/tmp/matplotlib

WORKDIR /opt/painnet
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY conf conf
COPY painnet painnet
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home --uid 1000 painnet \
    && install -d -o painnet -g painnet /study

USER 1000
WORKDIR /study
ENTRYPOINT ["painnet"]
CMD ["train"]

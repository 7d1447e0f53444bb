FROM python:3.11-slim-bookworm

RUN apt-get update -qq \
    && apt-get install -y -qq --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source && rm -rf /source

RUN useradd --create-home struga && install -d -o struga -m 700 /data
USER struga
WORKDIR /home/struga
ENV STRUGA_DATA_DIR=/data STRUGA_PRODUCTION=1
VOLUME /data

EXPOSE 8000
CMD ["gunicorn", "portal.wsgi", "--bind", "0.0.0.0:8000", "--workers", "4", "--preload", "--timeout", "120"]

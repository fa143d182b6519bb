FROM python:3.11-slim

COPY . /tmp/source
RUN pip install --no-cache-dir --constraint /tmp/source/requirements.txt /tmp/source \
    && rm -r /tmp/source \
    && useradd --uid 1000 --create-home meetpoint \
    && install --directory --owner meetpoint --group meetpoint --mode 700 /data /backups

USER meetpoint
WORKDIR /data
ENV MEETPOINT_HOME=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
CMD ["meetpoint", "serve", "--host", "0.0.0.0", "--port", "8000"]

# What the chart needs of apache/kafka, where that cannot be pulled: Java, OpenSSL and the jars.
ARG BASE
FROM $BASE
RUN apt-get update && apt-get install -y --no-install-recommends openjdk-17-jre-headless
COPY *.jar /opt/kafka/libs/
ENV JAVA_TOOL_OPTIONS="-Dorg.slf4j.simpleLogger.showDateTime=true -Dorg.slf4j.simpleLogger.dateTimeFormat=HH:mm:ss.SSS"
USER 1000:1000

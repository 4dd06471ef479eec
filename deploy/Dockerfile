# mvn package -Dquick -DskipTests && docker build -t livefetch:0.1.0 deploy
FROM eclipse-temurin:17-jre
ADD target/livefetch-image.tar /opt/livefetch/
ENV PATH=/opt/livefetch/bin:$PATH JAVA_OPTS=-XX:MaxRAMPercentage=65
USER 10001:10001
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=5s --start-period=2m CMD ["healthcheck"]
ENTRYPOINT ["livefetch"]
CMD ["serve"]

<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.livefetch</groupId>
    <artifactId>livefetch-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>livefetch-cli</artifactId>
  <description>The livefetch command.</description>

  <dependencies>
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-service</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-client</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-embedded</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
    </dependency>
  </dependencies>
</project>

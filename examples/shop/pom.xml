<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.livefetch</groupId>
    <artifactId>livefetch-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>livefetch-example-shop</artifactId>
  <description>A shop with a command, and a program that follows its orders.</description>

  <properties>
    <generated>${project.build.directory}/generated-sources/livefetch</generated>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-client</artifactId>
    </dependency>
    <!-- For commands and the test kit. The service has it already. -->
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-core</artifactId>
      <scope>provided</scope>
    </dependency>
    <!-- For codegen below. -->
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-cli</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.6.4</version>
        <executions>
          <execution>
            <phase>generate-sources</phase>
            <goals>
              <goal>exec</goal>
            </goals>
            <configuration>
              <executable>${java.home}/bin/java</executable>
              <classpathScope>test</classpathScope>
              <sourceRoot>${generated}</sourceRoot>
              <arguments>
                <argument>-cp</argument>
                <classpath/>
                <argument>dev.livefetch.internal.cli.Main</argument>
                <argument>codegen</argument>
                <argument>--model=model.yaml</argument>
                <argument>--package=dev.livefetch.examples.shop</argument>
                <argument>--out=${generated}</argument>
              </arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <!-- Micronaut's processors come along with the command, and have no work here. -->
          <annotationProcessorPaths combine.children="append">
            <path>
              <groupId>org.jspecify</groupId>
              <artifactId>jspecify</artifactId>
            </path>
          </annotationProcessorPaths>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>

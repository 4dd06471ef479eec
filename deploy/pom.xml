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
  <artifactId>livefetch-deploy</artifactId>
  <packaging>pom</packaging>
  <description>What goes into the container image: the command without the embedded servers.</description>

  <dependencies>
    <dependency>
      <groupId>dev.livefetch</groupId>
      <artifactId>livefetch-cli</artifactId>
      <exclusions>
        <exclusion>
          <groupId>dev.livefetch</groupId>
          <artifactId>livefetch-embedded</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-assembly-plugin</artifactId>
        <executions>
          <execution>
            <phase>package</phase>
            <goals>
              <goal>single</goal>
            </goals>
            <configuration>
              <descriptors>
                <descriptor>image.xml</descriptor>
              </descriptors>
              <finalName>livefetch</finalName>
              <attach>false</attach>
              <tarLongFileMode>posix</tarLongFileMode>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>

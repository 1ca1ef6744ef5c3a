package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.holdfast.app.health.OutOfMemoryExit;
import dev.holdfast.app.kafka.Ports;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Holdfast as a process of its own, which a test can kill. */
final class Instance implements AutoCloseable {
  static final String CLASS_PATH = System.getProperty("java.class.path");

  private static final String JAR = Path.of("target/holdfast.jar").toAbsolutePath().toString();

  /** The build makes it for the slow tests. Java does without one that is missing or outdated. */
  private static final String CLASS_ARCHIVE =
      "-XX:SharedArchiveFile=" + Path.of("target/holdfast.jsa").toAbsolutePath();

  private static final Pattern URL = Pattern.compile("HTTP: +(\\S+)");

  private final Process process;
  private final Path log;

  Instance(Path directory, Object... args) throws IOException {
    this(directory, "-Xmx512m", List.of(args));
  }

  Instance(Path directory, String javaOptions, List<?> args) throws IOException {
    this(directory, javaOptions, CLASS_PATH, Main.class.getName(), args);
  }

  Instance(Path directory, String javaOptions, String classPath, String mainClass, List<?> args)
      throws IOException {
    // Tests run side by side, and would race for Kafka's usual port.
    Path address =
        Files.createDirectories(directory.resolve("holdfast-data")).resolve("broker.address");
    if (!Files.exists(address)) {
      Files.writeString(address, "127.0.0.1:" + Ports.freeOrAny(0));
    }
    log = Files.createTempFile(directory, "instance", ".log");
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                classPath,
                mainClass));
    command.addAll(1, List.of(javaOptions.split(" ", -1)));
    if (classPath.equals(CLASS_PATH)) {
      // The archive is used only if the class path starts with the jar that it was made from.
      command.set(command.indexOf(classPath), JAR + File.pathSeparator + classPath);
      command.addAll(1, List.of(CLASS_ARCHIVE, "-Xlog:cds*=off"));
    }
    args.forEach(arg -> command.add(arg.toString()));
    // As the launcher does.
    command.add(
        1, args.contains("serve") ? OutOfMemoryExit.JAVA_OPTION : "-XX:+ExitOnOutOfMemoryError");
    process =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
  }

  static Instance serve(Path directory, String configuration) throws IOException {
    return new Instance(
        directory,
        "serve",
        "--config",
        Files.writeString(Files.createTempFile(directory, "config", ".yaml"), configuration));
  }

  /** Runs a released commit, which the build has put in place. */
  static Instance ofRelease(String commit, Path directory, String javaOptions, List<?> args)
      throws IOException {
    Path jar = Path.of(System.getProperty("releases.directory"), commit, "app/target/holdfast.jar");
    return new Instance(directory, javaOptions, jar.toString(), Main.class.getName(), args);
  }

  boolean isAlive() {
    return process.isAlive();
  }

  String output() {
    try {
      return Files.readString(log);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  OutputStream input() {
    return process.getOutputStream();
  }

  Instance awaitOutput(String regex) {
    Pattern wanted = Pattern.compile(regex);
    await()
        .atMost(TestKafka.TIMEOUT)
        .failFast(
            () ->
                assertThat(process.isAlive() || wanted.matcher(output()).find())
                    .as(this::output)
                    .isTrue())
        .untilAsserted(() -> assertThat(output()).containsPattern(wanted));
    return this;
  }

  Api api() {
    Matcher url = URL.matcher(awaitOutput("HTTP:").output());
    assertThat(url.find()).isTrue();
    return new Api(url.group(1));
  }

  Api ready() {
    return awaitOutput("Ready:").api();
  }

  int exitCode(Duration within) throws InterruptedException {
    assertThat(process.waitFor(within.toSeconds(), TimeUnit.SECONDS))
        .as("exited in time; output: %s", output())
        .isTrue();
    return process.exitValue();
  }

  /** Sends SIGTERM, and returns the exit code. */
  int terminate() throws InterruptedException {
    process.destroy();
    return exitCode(Duration.ofSeconds(30));
  }

  /** Sends SIGKILL. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}

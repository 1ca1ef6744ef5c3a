package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.app.kafka.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.common.utils.Utils;

/** A PostgreSQL server of a test's own, on loopback, with logical decoding on. */
final class Postgres implements AutoCloseable {
  static final String USER = "postgres";
  private static final Path DEBIAN = Path.of("/usr/lib/postgresql");

  final int port = Ports.freeOrAny(0);
  private final Path directory;

  Postgres() throws IOException {
    // The server refuses to run as root, and its user cannot enter a test's own directory.
    directory = Files.createTempDirectory("holdfast-postgres");
    if (isRoot()) {
      Files.setOwner(
          directory,
          directory
              .getFileSystem()
              .getUserPrincipalLookupService()
              .lookupPrincipalByName("nobody"));
    }
    run(
        "initdb",
        "--no-sync",
        "--auth=trust",
        "--encoding=UTF8",
        "--locale=C",
        "--username=" + USER);
    run(
        "pg_ctl",
        "start",
        "--wait",
        "--log=server.log",
        "-o",
        "-p " + port + " -h 127.0.0.1 -k '' -c wal_level=logical -c fsync=off");
  }

  Connection connect() throws SQLException {
    return DriverManager.getConnection(
        "jdbc:postgresql://127.0.0.1:" + port + "/postgres", USER, "");
  }

  private static boolean isRoot() {
    return System.getProperty("user.name").equals("root");
  }

  private void run(String program, String... args) throws IOException {
    List<String> command =
        new ArrayList<>(
            isRoot()
                ? List.of("setpriv", "--reuid=nobody", "--regid=65534", "--clear-groups")
                : List.of());
    command.addAll(List.of(find(program), "--pgdata=data"));
    command.addAll(List.of(args));
    Process process =
        new ProcessBuilder(command).directory(directory.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.onExit().join().exitValue()).as("%s: %s", command, output).isZero();
  }

  /** Debian keeps the server's programs off the PATH. */
  private static String find(String program) throws IOException {
    try (Stream<Path> versions = Files.isDirectory(DEBIAN) ? Files.list(DEBIAN) : Stream.empty()) {
      return versions
          .map(version -> version.resolve("bin").resolve(program))
          .filter(Files::exists)
          .map(Path::toString)
          .findFirst()
          .orElse(program);
    }
  }

  @Override
  public void close() throws IOException {
    run("pg_ctl", "stop", "--wait", "--mode=immediate");
    Utils.delete(directory.toFile());
  }
}

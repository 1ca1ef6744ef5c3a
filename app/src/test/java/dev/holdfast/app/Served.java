package dev.holdfast.app;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.service.Service;
import java.io.PrintWriter;
import java.io.Writer;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;

/** The service in this process, on the shared broker, with a stream of its own. */
final class Served implements AutoCloseable {
  final String name;
  final Path configuration;
  final Service service;
  final Api api;

  Served(Path directory, String stream) throws Exception {
    this(directory, TestKafka.newName(), stream);
  }

  Served(Path directory, String name, String stream) throws Exception {
    this(directory, name, stream, UnaryOperator.identity());
  }

  Served(Path directory, String name, String stream, UnaryOperator<String> editYaml)
      throws Exception {
    this.name = name;
    configuration =
        Files.writeString(
            directory.resolve(name + ".yaml"),
            editYaml.apply(TestKafka.configuration(name, "", stream)));
    service =
        new Service(
            Configuration.load(configuration), directory, new PrintWriter(Writer.nullWriter()));
    api = new Api(service.url());
    service.await(
        service.pipeline().running().orTimeout(TestKafka.TIMEOUT.toSeconds(), TimeUnit.SECONDS));
  }

  HttpResponse<String> post(String... events) {
    return api.post("/v1/streams/" + name + "/events", String.join("\n", events));
  }

  @Override
  public void close() throws Exception {
    service.close();
  }
}

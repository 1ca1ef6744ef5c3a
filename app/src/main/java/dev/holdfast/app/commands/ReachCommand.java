package dev.holdfast.app.commands;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.app.config.HttpSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "reach",
    description =
        "Asks a running server for the distinct keys in a union of segments, or lists the segments.")
public final class ReachCommand extends ConfiguredCommand {
  @Parameters(index = "0", paramLabel = "METRIC", description = "A reach metric.")
  private String metric = "";

  @Parameters(
      index = "1..*",
      paramLabel = "SEGMENT",
      description = "The union's segments. With none, lists them.")
  private List<String> segments = new ArrayList<>();

  @Option(
      names = "--url",
      paramLabel = "U",
      description =
          "The server. Default: the configuration's port on this machine. The token is HOLDFAST_TOKEN, or else the configuration's.")
  private @Nullable String url;

  @Option(
      names = "--window",
      paramLabel = "TIME",
      description =
          "A date or time in the window to ask about, such as 2026-01-05. Default: the latest window.")
  private @Nullable String window;

  @Override
  public Integer call() throws InterruptedException {
    HttpSettings http = configuration().http();
    String server = url == null ? http.url(http.port()) : url.replaceFirst("/$", "");
    try {
      HttpRequest.Builder request =
          HttpRequest.newBuilder(
                  URI.create(
                      server
                          + "/v1/reach/"
                          + URLEncoder.encode(metric, UTF_8)
                          + (segments.isEmpty() ? "/segments" : "")
                          + (window == null ? "" : "?window=" + URLEncoder.encode(window, UTF_8))))
              .timeout(Duration.ofMinutes(1));
      Optional.ofNullable(System.getenv("HOLDFAST_TOKEN"))
          .or(() -> Optional.ofNullable(http.readToken()).map(HttpSettings.Secret::value))
          .ifPresent(
              token -> request.header("Authorization", "Bearer " + token.replaceAll("[^!-~]", "")));
      if (!segments.isEmpty()) {
        request.POST(
            HttpRequest.BodyPublishers.ofByteArray(
                Json.bytes(Json.object().set("segments", Json.MAPPER.valueToTree(segments)))));
      }
      HttpResponse<String> response =
          HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofString());
      if (response.statusCode() == 200) {
        out().println(response.body());
        return 0;
      }
      err()
          .println(
              "holdfast: "
                  + Text.oneLine(Json.MAPPER.readTree(response.body()).path("detail").asText()));
      return response.statusCode() < 500 ? 2 : 1;
    } catch (IOException | IllegalArgumentException e) {
      throw new UsageException(
          "no Holdfast answers at %s (%s); start it, or pass --url"
              .formatted(server, requireNonNullElse(e.getMessage(), "cannot connect")),
          e);
    }
  }
}

package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** The page in front of the demo, of TLS and tokens, and of two instances. */
@Tag("browser")
class DashboardServersIT {
  private static Browser browser;

  @TempDir Path directory;

  @BeforeAll
  static void start() {
    browser = new Browser();
  }

  @AfterAll
  static void stop() {
    browser.close();
  }

  @Test
  void theDemoOpensOnATrendAndARankingAndDrawsAnEstimateBesideTheTruth() throws Exception {
    try (Instance demo = new Instance(directory, "demo", "--port", 0)) {
      browser.open(demo.awaitOutput("Open http").api().url());
      browser.expect(".card:first-child", "daily_visitors", "so far", "1 United States", "Germany");
      browser.expect(".card:first-child .reading", "exact ok");
      assertThat(browser.download(".save-chart", directory.resolve("daily_visitors.csv")))
          .hasSizeGreaterThan(3 * 14);
      browser.expect("[data-metric=busiest] tbody", "visitor-");
      browser.expect("[data-metric=load_time] .readings", "median", "p90", "p99");
      browser.expect(
          "[data-metric=distinct]", "estimated", " to ", "Dashed: the truth", "1 series in ");
      List<String> before = browser.texts("[data-metric=distinct] strong");
      browser.eventually(
          () -> assertThat(browser.texts("[data-metric=distinct] strong")).isNotEqualTo(before));
      assertThat(
              (Long)
                  browser.driver.executeScript(
                      "const c = document.querySelector('canvas'); return c.getContext('2d').getImageData(0, 0, c.width, c.height).data.filter((v, i, d) => i % 4 == 2 && v > d[i - 2] + 100).length"))
          .as("blue pixels")
          .isGreaterThan(500);
      browser.assertClean();
      browser.screenshot("demo");
      assertThat(demo.terminate()).isZero();
    }
    browser.expect("#connection", "Disconnected");
  }

  @Test
  void overTlsItTakesATokenAndSignsOut() throws Exception {
    Path keystore = Keystore.create(directory, "secret-store");
    String http =
        "{port: 0, read_token: reader, write_token: writer, tls: {keystore: \"%s\", password: secret-store}}"
            .formatted(keystore);
    try (Served served =
            new Served(
                directory,
                TestKafka.newName(),
                "metrics: [{name: m, statistic: sum}]",
                yaml -> yaml.replace("{port: 0}", http));
        var producer = TestKafka.producer()) {
      TestKafka.send(producer, served.name, "{'key':'a','delta':4321}");
      assertThat(served.api.url()).startsWith("https://");
      browser.open(served.api.url());
      browser.expect("#connection", "A token is needed");
      browser.press("writer", Keys.ENTER);
      browser.expect("#connection", "not the read token");
      browser.press("reader", Keys.ENTER);
      browser.expect(".reading", "4,321 exact ok");
      assertThat(browser.download(".save-chart", directory.resolve("m.csv")))
          .last()
          .asString()
          .startsWith(",4321.0,");

      browser.click("#sign-out");
      browser.expect("#connection", "A token is needed");
      assertThat(browser.driver.getPageSource()).doesNotContain("4,321");
      browser.driver.navigate().refresh();
      browser.expect("#connection", "A token is needed");
      browser.assertClean();
    }
  }

  @Test
  void behindOneAddressItAddsUpTwoInstancesAndShowsEitherOnesStall() throws Exception {
    String name = TestKafka.newName();
    String stream = "partitions: 4, metrics: [{name: m, statistic: sum}]";
    try (Served one = new Served(Files.createDirectory(directory.resolve("one")), name, stream);
        Served other = new Served(Files.createDirectory(directory.resolve("other")), name, stream);
        var producer = TestKafka.producer();
        var transaction = TestKafka.transaction(TestKafka.servers())) {
      HttpServer balancer = balancerOf(List.of(one.api, other.api));
      try {
        browser.open("http://127.0.0.1:" + balancer.getAddress().getPort());
        browser.eventually(
            () ->
                assertThat(List.of(one, other))
                    .allMatch(each -> each.service.pipeline().isReady()));
        one.post("{'key':'a','delta':5}", "{'op':'nope'}");
        other.post("{'op':'nope'}", "{'op':'nope'}");
        browser.expect(".reading", "5 exact ok");
        browser.expect("#rejections summary", "3 records rejected");

        TestKafka.send(transaction, name, "{'key':'b','delta':1}");
        TestKafka.send(producer, name, "{'key':'c','delta':2}");
        browser.expect("#connection", "Stalled");
        browser.expect("#stall", "out of date", "transaction", name + " is 2 records behind");
        browser.screenshot("stalled");
        // Only one instance has that partition, and the other's answers must not clear the page.
        for (int poll = 0; poll < 2; poll++) {
          browser.awaitRefresh();
          assertThat(browser.texts("#connection, #rejections b"))
              .containsExactly("Stalled", "3 records rejected.");
        }
        assertThat(browser.texts(".age").get(0)).matches("[1-8]\\d s ago|\\d+ min ago");

        transaction.commitTransaction();
        browser.expect("#connection", "Live");
        browser.expect(".reading", "8 exact ok");
        browser.assertClean();
      } finally {
        balancer.stop(0);
      }
    }
  }

  /** The instances take turns at each path. */
  private static HttpServer balancerOf(List<Api> instances) throws IOException {
    Map<String, Integer> requests = new HashMap<>();
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          try (HttpExchange closing = exchange) {
            int turn = requests.merge(exchange.getRequestURI().getPath(), 1, Integer::sum);
            HttpResponse<String> response =
                instances.get(turn % instances.size()).get(exchange.getRequestURI().toString());
            byte[] body = response.body().getBytes(UTF_8);
            exchange
                .getResponseHeaders()
                .put("Content-Type", response.headers().allValues("Content-Type"));
            exchange.sendResponseHeaders(response.statusCode(), body.length);
            exchange.getResponseBody().write(body);
          }
        });
    server.start();
    return server;
  }
}

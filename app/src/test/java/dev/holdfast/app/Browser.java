package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;

/**
 * Chromium, which can reach loopback alone. It needs chromium and chromedriver on the PATH.
 * Screenshots go to target.
 */
final class Browser implements AutoCloseable {
  final ChromeDriver driver;

  Browser() {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(onPath("chromium"))
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--disable-dev-shm-usage",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
    if (System.getProperty("user.name").equals("root")) {
      // Chromium refuses to start as root with its sandbox on.
      options.addArguments("--no-sandbox");
    }
    // The tests' own certificate is self-signed.
    options.setAcceptInsecureCerts(true);
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(onPath("chromedriver")).build(),
            options);
  }

  /** Loads the page anew, on a desktop's screen, in the light theme. */
  void open(String url) {
    driver.get("about:blank");
    driver.manage().logs().get("browser");
    resize(1400, 1000);
    useTheme("light");
    driver.get(url);
  }

  void resize(int width, int height) {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
  }

  void useTheme(String theme) {
    driver.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", theme))));
  }

  void setOffline(boolean offline) {
    driver.executeCdpCommand("Network.enable", Map.of());
    driver.executeCdpCommand(
        "Network.emulateNetworkConditions",
        Map.of("offline", offline, "latency", 0, "downloadThroughput", -1, "uploadThroughput", -1));
  }

  WebElement find(String selector) {
    return await()
        .atMost(TestKafka.TIMEOUT)
        .ignoreExceptions()
        .until(() -> driver.findElement(By.cssSelector(selector)), WebElement::isDisplayed);
  }

  void click(String selector) {
    find(selector).click();
  }

  /** The text of each element, with single spaces. */
  List<String> texts(String selector) {
    List<?> found =
        (List<?>)
            driver.executeScript(
                "return [...document.querySelectorAll(arguments[0])].map(each => each.innerText)",
                selector);
    return found.stream().map(text -> text.toString().replaceAll("(?U)\\s+", " ").strip()).toList();
  }

  void eventually(org.awaitility.core.ThrowingRunnable assertion) {
    await().atMost(TestKafka.TIMEOUT).pollDelay(Duration.ZERO).untilAsserted(assertion);
  }

  /** Waits until the elements have these texts, in this order. */
  void expect(String selector, String... parts) {
    eventually(
        () ->
            assertThat(String.join(" ", texts(selector))).as(selector).containsSubsequence(parts));
  }

  void expectNone(String selector) {
    eventually(() -> assertThat(texts(selector)).as(selector).isEmpty());
  }

  /** Waits for the page to have polled twice more. */
  void awaitRefresh() {
    driver.executeScript("performance.clearResourceTimings()");
    eventually(
        () ->
            assertThat(
                    (Long)
                        driver.executeScript(
                            "return performance.getEntriesByType('resource').filter(r => r.name.endsWith('/overview')).length"))
                .isGreaterThan(1));
  }

  void press(CharSequence... keys) {
    new Actions(driver).sendKeys(keys).perform();
  }

  void tabTo(String selector) {
    for (int tabs = 0; !find(selector).equals(driver.switchTo().activeElement()); tabs++) {
      assertThat(tabs).as("tabs to reach %s", selector).isLessThan(100);
      press(Keys.TAB);
    }
  }

  void hover(String selector) {
    new Actions(driver).moveToElement(find(selector)).perform();
  }

  /** Presses the button, and returns the lines of the file that it saves. */
  List<String> download(String selector, Path file) throws IOException {
    driver.executeCdpCommand(
        "Browser.setDownloadBehavior",
        Map.of("behavior", "allow", "downloadPath", file.getParent().toString()));
    click(selector);
    eventually(() -> assertThat(file).isNotEmptyFile());
    return Files.readAllLines(file);
  }

  /** The page's scripts must have thrown nothing, broken no policy, and asked no other server. */
  void assertClean() {
    assertThat(driver.manage().logs().get("browser").getAll())
        .extracting(Object::toString)
        .allMatch(line -> line.contains("Failed to load resource"));
    assertThat(
            driver.executeScript(
                "return performance.getEntriesByType('resource').filter(r => !r.name.startsWith(location.origin)).length"))
        .isEqualTo(0L);
  }

  void screenshot(String name) throws IOException {
    Files.write(
        Files.createDirectories(Path.of("target", "screenshots")).resolve(name + ".png"),
        driver.getScreenshotAs(OutputType.BYTES));
  }

  private static File onPath(String program) {
    return Pattern.compile(File.pathSeparator)
        .splitAsStream(System.getenv("PATH"))
        .map(folder -> new File(folder, program))
        .filter(File::canExecute)
        .findFirst()
        .orElseThrow(() -> new AssertionError(program + " is not on the PATH"));
  }

  @Override
  public void close() {
    driver.quit();
  }
}

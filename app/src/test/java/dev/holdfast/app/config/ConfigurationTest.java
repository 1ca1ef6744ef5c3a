package dev.holdfast.app.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.app.errors.UsageException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigurationTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      {name: m, statistic: sum, eror: 0.1}    | streams[0].metrics[0]: unknown field "eror"; did you mean error?
      {name: m, statistic: distnct}           | did you mean distinct?
      {name: m, statistic: cap}               | metrics[0].cap: is missing
      {name: m, statistic: sum, cap: 3}       | does not apply to the statistic sum
      {name: m, statistic: moment, p: 2}      | p must be above 0 and below 1
      {name: m, statistic: sum, error: 5}     | 0.05 is 5%
      {name: m, statistic: sum, error: low}   | must be a number
      {name: a/b, statistic: sum}             | a metric's name
      {name: m, statistic: sum}, {name: m, statistic: sum} | two metrics are named m
      {name: m, statistic: f2, flips: 1}      | flips must be from 10
      {name: m, statistic: f2, flips: 200000, method: switching} | use the wrapper
      {name: m, statistic: reach, segment: c, queries: 0} | queries must be from 1
      {name: m, statistic: reach, segment: c, queries: 10000, error: 0.005} | lower queries
      {name: m, statistic: private_distinct, epsilon: 1, delta: 1e-6, max_events_per_key: unlimited, horizon: 2e9} | lower the horizon
      """)
  void namesWhatIsWrongWithAMetric(String metric, String message) {
    namesWhatIsWrong("streams: [{topic: t, metrics: [" + metric + "]}]", message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      relase_every: 1s                             | did you mean release_every?
      release_every: 1                             | must be a duration
      streams: []                                  | at least one entry
      estimates_topic: updates                     | would be used twice
      kafka: {processing.guarantee: at_least_once} | must be exactly_once_v2
      kafka: {a: "${UNSET}"}                       | UNSET is not set
      http: [                                      | not valid YAML: line 1
      http: {port: 1, port: 2}                     | Duplicate field
      """)
  void namesWhatIsWrong(String yaml, String message) {
    assertThatThrownBy(() -> Configuration.parse(yaml, Map.of()))
        .isInstanceOf(UsageException.class)
        .hasMessageContaining(message);
  }

  @Test
  void kafkaSettingsReachEveryClientWithVariablesExpanded() {
    KafkaSettings kafka =
        Configuration.parse(
                "kafka: {ssl.key.password: \"a${P}\", linger.ms: 1, producer.linger.ms: 2}",
                Map.of("P", "$1"))
            .kafka();
    assertThat(List.of(kafka.forStreams(), kafka.forAdmin(), kafka.forProducer()))
        .allMatch(client -> client.get("ssl.key.password").equals("a$1"));
    assertThat(kafka.forProducer()).containsEntry("linger.ms", "2");
  }
}

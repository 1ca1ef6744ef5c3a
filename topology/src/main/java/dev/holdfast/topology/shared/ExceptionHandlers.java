package dev.holdfast.topology.shared;

import java.util.Map;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.LogAndContinueProcessingExceptionHandler;

/**
 * Refuses a Kafka Streams exception handler that would lose records unnoticed.
 *
 * <p>Only the processing handler can. Holdfast's sources and sinks pass plain bytes, so no serde
 * fails. A failed write fails its transaction, whatever the production handler answers. A dead
 * letter queue does not change a handler's answer.
 */
public final class ExceptionHandlers {

  private static final String SETTING = StreamsConfig.PROCESSING_EXCEPTION_HANDLER_CLASS_CONFIG;

  private ExceptionHandlers() {}

  /**
   * Throws a {@link ConfigException} if the processing handler is Kafka's log-and-continue one. A
   * host application's own handler is allowed. If that skips a record, the metrics are marked as in
   * doubt.
   */
  public static void check(Map<String, ?> settings) {
    Object handler = settings.get(SETTING);
    if (handler == null) {
      return;
    }
    String name = handler instanceof Class<?> type ? type.getName() : handler.toString().strip();
    if (name.equals(LogAndContinueProcessingExceptionHandler.class.getName())) {
      throw new ConfigException(
          SETTING
              + " must not be LogAndContinueProcessingExceptionHandler, or a record that fails would be lost while the estimates stay exact. Remove the setting");
    }
  }
}

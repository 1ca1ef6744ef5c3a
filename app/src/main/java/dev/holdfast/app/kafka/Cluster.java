package dev.holdfast.app.kafka;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.errors.UsageException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.kafka.clients.CommonClientConfigs;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.SaslConfigs;
import org.apache.kafka.common.config.types.Password;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.security.JaasContext;

/** Connects to the brokers, and explains a wrong address or password. */
public final class Cluster {
  private static final String MISSING_CLASS =
      "; put its jar in plugins/ beside the launcher, or in CLASSPATH";

  private Cluster() {}

  private static boolean isMissingClass(Throwable cause) {
    return cause instanceof ClassNotFoundException
        || String.valueOf(cause.getMessage())
            .matches("No LoginModule found.*|.*Class .* could not be found.*");
  }

  public static <T> T withAdmin(KafkaSettings settings, Function<Admin, T> work) {
    String servers = settings.servers().orElseThrow();
    Admin admin = create(settings);
    try {
      return work.apply(admin);
    } catch (org.apache.kafka.common.errors.TimeoutException e) {
      throw new UsageException(
          "cannot reach Kafka at "
              + servers
              + "; check that it runs, and the address and security.protocol",
          e);
    } catch (AuthenticationException | AuthorizationException e) {
      throw new UsageException("Kafka at " + servers + " refused access: " + e.getMessage(), e);
    } catch (PolicyViolationException e) {
      throw new UsageException(
          "Kafka at "
              + servers
              + " refused a topic: "
              + e.getMessage()
              + "; check replication.factor and topic.* under kafka",
          e);
    } finally {
      admin.close(Duration.ZERO);
    }
  }

  private static Admin create(KafkaSettings settings) {
    try {
      return Admin.create(settings.forAdmin());
    } catch (KafkaException e) {
      Throwable cause = ExceptionUtils.getRootCause(e);
      // The JAAS parser quotes the word that it stumbles on, which may be the password.
      boolean jaas = hasBadJaas(settings.forAdmin());
      throw new UsageException(
          "kafka: "
              + (jaas
                  ? "sasl.jaas.config is missing or cannot be parsed; it reads: <login module> required name=\"value\" ...;"
                  : cause instanceof NoSuchFileException
                      ? "no such file: " + cause.getMessage()
                      : cause.getMessage() + (isMissingClass(cause) ? MISSING_CLASS : "")));
    }
  }

  private static boolean hasBadJaas(Map<String, Object> properties) {
    if (!String.valueOf(properties.get(CommonClientConfigs.SECURITY_PROTOCOL_CONFIG))
        .strip()
        .toUpperCase(Locale.ROOT)
        .startsWith("SASL")) {
      return false;
    }
    Object jaas = properties.get(SaslConfigs.SASL_JAAS_CONFIG);
    try {
      JaasContext.loadClientContext(
          jaas == null
              ? Map.of()
              : Map.of(SaslConfigs.SASL_JAAS_CONFIG, new Password(jaas.toString())));
      return false;
    } catch (RuntimeException e) {
      return true;
    }
  }
}

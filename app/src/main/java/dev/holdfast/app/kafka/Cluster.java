package dev.holdfast.app.kafka;

import dev.holdfast.app.UsageException;
import dev.holdfast.app.config.KafkaSettings;
import java.time.Duration;
import java.util.function.Function;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;

/** First contact with the brokers, which is where a wrong address or password shows. */
public final class Cluster {
  private Cluster() {}

  public static <T> T withAdmin(KafkaSettings settings, Function<Admin, T> work) {
    String servers = settings.servers().orElseThrow();
    Admin admin = Admin.create(settings.forAdmin());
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
    } finally {
      admin.close(Duration.ZERO);
    }
  }
}

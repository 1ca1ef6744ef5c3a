package dev.holdfast.registry;

import io.apicurio.common.apps.config.DynamicConfigPropertyList;
import java.util.List;
import javax.enterprise.context.ApplicationScoped;
import javax.enterprise.inject.Produces;

/** Supplies the one bean that the registry would take from an excluded dependency. */
public class NoDynamicSettings {
  @Produces
  @ApplicationScoped
  DynamicConfigPropertyList none() {
    return new DynamicConfigPropertyList(List.of());
  }
}

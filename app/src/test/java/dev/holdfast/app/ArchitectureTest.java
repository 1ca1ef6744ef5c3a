package dev.holdfast.app;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.holdfast");
  private static final Set<String> PUBLIC_PACKAGES =
      Set.of("dev.holdfast.sketches", "dev.holdfast.serdes", "dev.holdfast.topology");

  @Test
  void modulesDependDownwardAlone() {
    var modules = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String module : List.of("sketches", "serdes", "topology", "testdata", "examples", "app")) {
      modules = modules.layer(module).definedBy("dev.holdfast." + module + "..");
    }
    modules
        .whereLayer("sketches")
        .mayNotAccessAnyLayer()
        .whereLayer("serdes")
        .mayNotAccessAnyLayer()
        .whereLayer("testdata")
        .mayOnlyAccessLayers("sketches")
        .whereLayer("topology")
        .mayOnlyAccessLayers("sketches", "serdes")
        .whereLayer("app")
        .mayNotBeAccessedByAnyLayer()
        .check(CLASSES);
  }

  @Test
  void theSketchesAndTheEngineKnowNothingOfKafkaOrJson() {
    noClasses()
        .that()
        .resideInAnyPackage("dev.holdfast.sketches..", "..internal.engine..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.kafka..", "com.fasterxml..")
        .check(CLASSES);
  }

  @Test
  void theExamplesAndTheHttpServerStayAwayFromInternals() {
    noClasses()
        .that()
        .resideInAPackage("dev.holdfast.examples..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.holdfast..internal..")
        .check(CLASSES);
    // That is where the secret sample is.
    noClasses()
        .that()
        .resideInAnyPackage("..app.http..", "..app.kafka..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..sketches.internal..")
        .check(CLASSES);
  }

  @Test
  void noPublicSignatureNamesAnInternalType() {
    assertThat(
            publicTypes()
                .flatMap(type -> type.getCodeUnits().stream())
                .filter(unit -> unit.getModifiers().contains(JavaModifier.PUBLIC))
                .flatMap(unit -> unit.getAllInvolvedRawTypes().stream())
                .map(JavaClass::getName))
        .isNotEmpty()
        .noneMatch(name -> name.contains(".internal."));
  }

  /** Each of these is a promise, so adding one should be a decision. */
  @Test
  void thePublicTypesAreThese() {
    assertThat(publicTypes().filter(JavaClass::isTopLevelClass).map(JavaClass::getSimpleName))
        .containsExactlyInAnyOrder(
            "Plan",
            "Release",
            "ResettableSketch",
            "SketchPlan",
            "Statistic",
            "Reach",
            "ReachPlan",
            "RobustTracker",
            "SecondMomentPlan",
            "Tracker",
            "Privacy",
            "PrivateDistinct",
            "PrivateDistinctPlan",
            "Estimate",
            "Event",
            "EventProducer",
            "HoldfastSerdes",
            "InputMapping",
            "Series",
            "Estimates",
            "EventStream",
            "Holdfast",
            "Metric",
            "Observer",
            "ReachClient",
            "StateMismatchException",
            "Windowing");
  }

  private static Stream<JavaClass> publicTypes() {
    return CLASSES.stream()
        .filter(
            type ->
                PUBLIC_PACKAGES.contains(type.getPackageName())
                    && type.getModifiers().contains(JavaModifier.PUBLIC));
  }
}

package dev.holdfast.app;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.assignableTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import dev.holdfast.topology.internal.metric.MetricKind;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.holdfast");
  private static final Set<String> PUBLIC_PACKAGES =
      Set.of(
          "dev.holdfast.sketches",
          "dev.holdfast.serdes",
          "dev.holdfast.formats",
          "dev.holdfast.topology");

  @Test
  void modulesDependOnlyDownward() {
    var modules = layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String module :
        List.of("sketches", "serdes", "formats", "topology", "testdata", "examples", "app")) {
      modules = modules.layer(module).definedBy("dev.holdfast." + module + "..");
    }
    modules
        .whereLayer("sketches")
        .mayNotAccessAnyLayer()
        .whereLayer("serdes")
        .mayNotAccessAnyLayer()
        .whereLayer("formats")
        .mayOnlyAccessLayers("serdes")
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
        .resideInAnyPackage(
            "..sketches..",
            "..internal.engine..",
            "..internal.derive..",
            "..internal.metric..",
            "..internal.memory..",
            "..internal.messages..",
            "..internal.journal..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.kafka..", "com.fasterxml..")
        .check(CLASSES);
  }

  @Test
  void onlyTheFormatsKnowAvroAndProtobuf() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.holdfast.formats..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.avro..", "com.google.protobuf..", "com.squareup..")
        .check(CLASSES);
  }

  /** The attacks are exempt, since they rebuild sketches from their parts with weaker noise. */
  @ParameterizedTest
  @ValueSource(strings = {"sketches", "serdes", "formats", "topology"})
  void noModuleReachesPastAnothersSharedPackage(String module) {
    String root = "dev.holdfast." + module;
    noClasses()
        .that()
        .resideOutsideOfPackages(root + "..", "dev.holdfast.testdata.attack")
        .should()
        .dependOnClassesThat(
            resideInAPackage(root + "..").and(resideOutsideOfPackages(root, root + ".shared..")))
        .check(CLASSES);
  }

  @Test
  void theExamplesUseOnlyPublicApi() {
    noClasses()
        .that()
        .resideInAPackage("dev.holdfast.examples..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("dev.holdfast..internal..", "dev.holdfast..shared..")
        .check(CLASSES);
  }

  @Test
  void theServerCannotReachASecretSample() {
    noClasses()
        .that()
        .resideInAnyPackage("..app.http..", "..app.kafka..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..sketches.internal..", "..sketches.shared..")
        .check(CLASSES);
  }

  @Test
  void noFilesDependOnEachOtherInACircle() {
    assertNoCycles(type -> SliceIdentifier.of(type.getName().replaceFirst("\\$.*", "")));
  }

  /**
   * A public package holds both the values that everything uses and the entry points, so it is left
   * out.
   */
  @Test
  void noPackagesDependOnEachOtherInACircle() {
    assertNoCycles(
        type ->
            PUBLIC_PACKAGES.contains(type.getPackageName())
                ? SliceIdentifier.ignore()
                : SliceIdentifier.of(type.getPackageName()));
  }

  private static void assertNoCycles(Function<JavaClass, SliceIdentifier> sliceOf) {
    slices()
        .assignedFrom(
            new SliceAssignment() {
              @Override
              public SliceIdentifier getIdentifierOf(JavaClass type) {
                return type.getPackageName().startsWith("dev.holdfast")
                    ? sliceOf.apply(type)
                    : SliceIdentifier.ignore();
              }

              @Override
              public String getDescription() {
                return "Holdfast's classes";
              }
            })
        .should()
        .beFreeOfCycles()
        // A sealed type names its subtypes in any case.
        .ignoreDependency(equivalentTo(MetricKind.class), assignableTo(MetricKind.class))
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
        .noneMatch(name -> name.contains(".internal.") || name.contains(".shared."));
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
            "TopPlan",
            "TopSketch",
            "Reach",
            "ReachPlan",
            "RobustTracker",
            "SecondMomentPlan",
            "SecondMomentSketch",
            "Tracker",
            "DifferenceEstimator",
            "Privacy",
            "PrivateDistinct",
            "PrivateDistinctPlan",
            "Estimate",
            "Event",
            "EventProducer",
            "Filter",
            "HoldfastSerdes",
            "InputMapping",
            "RecordDecoder",
            "Series",
            "LocalSchema",
            "SchemaRegistry",
            "Estimates",
            "EventStream",
            "Holdfast",
            "Metric",
            "Observer",
            "ReachClient",
            "SeriesQuery",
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

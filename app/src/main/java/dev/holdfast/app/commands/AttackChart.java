package dev.holdfast.app.commands;

import static java.util.stream.Collectors.joining;

import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.testdata.attack.Game;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** Draws two games side by side as SVG: truth and estimate over the attacker's updates. */
final class AttackChart {
  private static final int WIDTH = 360;
  private static final int HEIGHT = 220;

  private AttackChart() {}

  static String draw(String title, List<Game.Point> plain, List<Game.Point> robust) {
    double highest =
        Stream.concat(plain.stream(), robust.stream())
            .mapToDouble(point -> point.release().high())
            .max()
            .orElseThrow();
    double step = roundStep(highest / 5);
    double top = step * Math.ceil(highest / step);
    return """
        <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 350" width="900" height="350" role="img" font-family="sans-serif" font-size="13">
        <title>%1$s</title>
        <rect width="900" height="350" fill="#fff"/>
        <text x="450" y="26" text-anchor="middle" font-size="16" font-weight="bold">%1$s</text>
        %2$s%3$s</svg>
        """
        .formatted(
            title,
            panel(75, "Plain sampler (not robust)", "#c2410c", plain, top, step),
            panel(520, "Holdfast, at the same capacity", "#0369a1", robust, top, step));
  }

  private static String panel(
      int left, String name, String colour, List<Game.Point> points, double top, double step) {
    long end = points.get(points.size() - 1).updates();
    BiFunction<List<Game.Point>, ToDoubleFunction<Game.Point>, String> line =
        (along, value) ->
            along.stream()
                .map(
                    point ->
                        String.format(
                            Locale.ROOT,
                            "%.1f,%.1f",
                            (double) WIDTH * point.updates() / end,
                            HEIGHT * (1 - value.applyAsDouble(point) / top)))
                .collect(joining(" "));
    List<Game.Point> backwards = new ArrayList<>(points);
    Collections.reverse(backwards);
    StringBuilder grid = new StringBuilder();
    for (int i = 0; i * step <= top; i++) {
      grid.append(
          String.format(
              Locale.ROOT,
              "<path d=\"M0 %1$.1fh%2$d\" stroke=\"#ddd\"/><text x=\"-8\" y=\"%1$.1f\" dy=\"4\" text-anchor=\"end\">%3$s</text>",
              HEIGHT * (1 - i * step / top),
              WIDTH,
              Figures.count(i * step)));
    }
    return """
        <g transform="translate(%1$s 72)">
        <text y="-14" font-size="14" font-weight="bold" fill="%2$s">%3$s</text>
        %4$s
        <polygon points="%5$s %6$s" fill="%2$s" opacity="0.18"/>
        <polyline points="%7$s" fill="none" stroke="%2$s" stroke-width="2.5"/>
        <polyline points="%8$s" fill="none" stroke="#111" stroke-width="1.5" stroke-dasharray="6 4"/>
        <path d="M12 18h26" stroke="#111" stroke-width="1.5" stroke-dasharray="6 4"/><text x="44" y="22">truth</text>
        <path d="M12 36h26" stroke="%2$s" stroke-width="2.5"/><text x="44" y="40">estimate and interval</text>
        <text y="240">0</text><text x="360" y="240" text-anchor="end">%9$s</text>
        <text x="180" y="256" text-anchor="middle">attacker's updates</text>
        </g>
        """
        .formatted(
            left,
            colour,
            name,
            grid,
            line.apply(points, point -> point.release().low()),
            line.apply(backwards, point -> point.release().high()),
            line.apply(points, point -> point.release().estimate()),
            line.apply(points, Game.Point::truth),
            Figures.count(end));
  }

  /** Rounds up to 1, 2 or 5 times a power of ten. */
  private static double roundStep(double least) {
    double power = Math.pow(10, Math.floor(Math.log10(least)));
    return DoubleStream.of(1, 2, 5, 10)
        .map(factor -> factor * power)
        .filter(step -> step >= least)
        .findFirst()
        .orElseThrow();
  }
}

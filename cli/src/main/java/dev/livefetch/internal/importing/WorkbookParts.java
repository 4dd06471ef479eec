package dev.livefetch.internal.importing;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.dhatim.fastexcel.reader.CellRangeAddress;
import org.jspecify.annotations.Nullable;

/** What a workbook's archive tells, and the library that reads its cells does not. */
record WorkbookParts(Path path) {
  boolean hasStyles() throws IOException {
    try (ZipFile zip = new ZipFile(path.toFile())) {
      return zip.stream()
          .anyMatch(entry -> entry.getName().toLowerCase(Locale.ROOT).endsWith("styles.xml"));
    }
  }

  /** A program that cannot calculate asks the next reader to, and may save 0 as each result. */
  boolean isUncalculated() throws IOException, XMLStreamException {
    List<String> flags =
        attributes(
            "xl/workbook.xml",
            "calcPr",
            element -> element.getAttributeValue(null, "fullCalcOnLoad"));
    return flags.contains("1") || flags.contains("true");
  }

  /** The merged cells of a sheet that span several rows, by their first row. */
  Map<Integer, List<CellRangeAddress>> mergedDown(String sheetId)
      throws IOException, XMLStreamException {
    List<String> targets =
        attributes(
            "xl/_rels/workbook.xml.rels",
            "Relationship",
            element ->
                sheetId.equals(element.getAttributeValue(null, "Id"))
                    ? element.getAttributeValue(null, "Target")
                    : null);
    if (targets.isEmpty()) {
      return Map.of();
    }
    String part =
        targets.get(0).startsWith("/") ? targets.get(0).substring(1) : "xl/" + targets.get(0);
    return attributes(part, "mergeCell", element -> element.getAttributeValue(null, "ref")).stream()
        .map(CellRangeAddress::valueOf)
        .filter(range -> range.getLastRow() > range.getFirstRow())
        .collect(Collectors.groupingBy(range -> range.getFirstRow() + 1));
  }

  private List<String> attributes(
      String part, String name, Function<XMLStreamReader, @Nullable String> attribute)
      throws IOException, XMLStreamException {
    XMLInputFactory factory = XMLInputFactory.newFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    List<String> found = new ArrayList<>();
    try (ZipFile zip = new ZipFile(path.toFile())) {
      ZipEntry entry = zip.getEntry(part);
      XMLStreamReader xml =
          entry == null ? null : factory.createXMLStreamReader(zip.getInputStream(entry));
      while (xml != null && xml.hasNext()) {
        if (xml.next() == XMLStreamReader.START_ELEMENT && xml.getLocalName().equals(name)) {
          Optional.ofNullable(attribute.apply(xml)).ifPresent(found::add);
        }
      }
    }
    return found;
  }
}

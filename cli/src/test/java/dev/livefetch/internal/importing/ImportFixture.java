package dev.livefetch.internal.importing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.operation.FetchRequest;
import dev.livefetch.support.Json;
import dev.livefetch.support.Unchecked;
import dev.livefetch.testkit.MemoryService;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/** Imports items into a fresh store that holds the tags a, "b c" and 1001. */
abstract class ImportFixture {
  static final String MODEL =
      """
      name: shop
      entities:
        Item:
          attributes:
            name: string
            note: {type: string, optional: true}
            price: {type: decimal, optional: true}
            stock: {type: integer, optional: true}
            sold: {type: boolean, optional: true}
            day: {type: date, optional: true}
            at: {type: timestamp, optional: true}
            photo: {type: binary, optional: true}
            extra: {type: json, optional: true}
          relationships:
            parent: {to: Item, optional: true}
            next: {to: Item, optional: true}
            friends: {to: Item, many: true, inverse: friends}
            brand: {to: Tag, optional: true}
            tags: {to: Tag, many: true, inverse: items}
        Tag:
          relationships:
            items: {to: Item, many: true, inverse: tags}
        Worker:
          relationships:
            boss: {to: Worker}
      """;

  @TempDir Path folder;
  MemoryService service;

  @AfterEach
  void close() {
    if (service != null) {
      service.close();
    }
  }

  Import items(String text, String... flags) {
    return run("Item", "input", text.getBytes(UTF_8), flags);
  }

  Import run(String entity, String name, byte[] content, String... flags) {
    close();
    service = MemoryService.of(MODEL);
    Stream.of("a", "b c", "1001")
        .forEach(id -> service.send(JsonOutput.text(Json.insert("Tag", id))));
    Path file = Unchecked.get(() -> Files.write(folder.resolve(name), content));
    return Import.run(service, MODEL, entity, file, Map.of(), flags);
  }

  List<String> idsWhere(String entity, String predicate) {
    return service
        .run(FetchRequest.of(entity).where(Filter.of(predicate, Map.of())).all())
        .orElseThrow(RejectedException::new)
        .stream()
        .map(DataObject::id)
        .toList();
  }
}

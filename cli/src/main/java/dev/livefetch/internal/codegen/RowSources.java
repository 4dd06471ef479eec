package dev.livefetch.internal.codegen;

import static dev.livefetch.internal.codegen.RowValues.camelCase;
import static dev.livefetch.internal.codegen.RowValues.mayBeNil;

import com.palantir.javapoet.ClassName;
import com.palantir.javapoet.MethodSpec;
import com.palantir.javapoet.NameAllocator;
import com.palantir.javapoet.ParameterizedTypeName;
import com.palantir.javapoet.TypeName;
import com.palantir.javapoet.TypeSpec;
import dev.livefetch.data.DataObject;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import javax.lang.model.element.Modifier;

/**
 * Makes a record for the rows of each view that has {@code properties} or groups, and for their
 * children.
 */
final class RowSources {
  private final Model model;
  private final NameAllocator types;
  private final Function<Entity, ClassName> classes;

  /** Takes the type names that are in use, and the record of each entity. */
  RowSources(Model model, NameAllocator types, Function<Entity, ClassName> classes) {
    this.model = model;
    this.types = types;
    this.classes = classes;
  }

  /** The records to nest in an entity's own. A row too wide for a record gets none. */
  List<TypeSpec> of(Entity entity) {
    List<TypeSpec> records = new ArrayList<>();
    for (Declaration declaration : model.views().values()) {
      View view = ViewReader.readStored(model, declaration, 1, Limits.WIDEST);
      if (view.selection().entity() == entity
          && !view.publishesWholeObjects()
          && view.properties().size() <= RecordSources.MAX_PROPERTIES) {
        add(
            entity,
            camelCase("-" + view.name()),
            "A row of the view " + view.name(),
            view.properties(),
            records);
      }
    }
    return records;
  }

  private TypeName add(
      Entity owner,
      String stem,
      String description,
      List<Projection> properties,
      List<TypeSpec> records) {
    String name = types.newName(stem + "Row");
    NameAllocator names = new NameAllocator();
    RecordSources.TAKEN_MEMBERS.forEach(names::newName);
    MethodSpec.Builder components =
        MethodSpec.constructorBuilder().addParameter(String.class, "id");
    for (Projection property : properties) {
      if (!property.name().equals("id")) {
        String component = names.newName(camelCase(property.name().replaceFirst("^[@#]", "")));
        TypeName type =
            property.value() instanceof Expression.Aggregate many
                    && many.element() instanceof Expression.Child child
                ? ParameterizedTypeName.get(
                    ClassName.get(List.class),
                    childType(owner, stem + camelCase("." + component), many, child, records))
                : RecordSources.javaType(property.value().type(), mayBeNil(property.value()));
        components.addParameter(RecordSources.component(type, component, property.name()));
      }
    }
    records.add(
        TypeSpec.recordBuilder(name)
            .addModifiers(Modifier.PUBLIC)
            .addJavadoc("$L.\n", description)
            .recordConstructor(components.build())
            .build());
    return classes.apply(owner).nestedClass(name);
  }

  private TypeName childType(
      Entity owner,
      String stem,
      Expression.Aggregate many,
      Expression.Child child,
      List<TypeSpec> records) {
    if (child.properties().size() > RecordSources.MAX_PROPERTIES) {
      return ClassName.get(DataObject.class);
    }
    return child.properties().isEmpty()
        ? classes.apply(many.many().target())
        : add(owner, stem, "A child from " + many.many(), child.properties(), records);
  }
}

package dev.livefetch.internal.view;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.request.Selector;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Where committed instances are read from. */
public interface InstanceSource {
  /**
   * One row of an instance.
   *
   * @param values its values of {@link View#columns()}; only the sort values may be given unless
   *     the view is {@link View#windowed()}
   * @param object null for a group, and needed only for a windowed view
   */
  record Row(String id, @Nullable Object[] values, @Nullable StoredObject object) {}

  /** Answers the selections that keeping a view needs, however long they take. */
  Selector unlimited();

  GroupSource groups();

  /** Leaves out instances that never had a change set. */
  Map<InstanceKey, Long> versions(Collection<InstanceKey> instances);

  /**
   * Hands over the first {@code limit} rows of each instance, or all for 0, whatever the view's
   * window. The rows of one instance come together.
   */
  void rows(View view, List<InstanceKey> instances, long limit, BiConsumer<InstanceKey, Row> found);
}

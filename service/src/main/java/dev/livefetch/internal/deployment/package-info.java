/** What is deployed: the stored model and views, and bringing them in line with a model file. */
@NullMarked
package dev.livefetch.internal.deployment;

import org.jspecify.annotations.NullMarked;

"""The law of any model with one state and no `t`, from its generator on a grid."""

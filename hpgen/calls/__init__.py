"""The methods of `Model`, in three groups. Each imports its machinery, so that opening a model is quick."""

"""LAURA, EPIFOCUS and their peers (Grave de Peralta and Gonzalez, 2002)."""

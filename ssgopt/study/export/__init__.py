"""A suite as a benchmark set: its programs as files, each with an optimal point.

suite ─▶ tasks ─▶ exporting ─▶ a worker for each instance ─▶ points
                      └─▶ folder ─▶ manifest
"""

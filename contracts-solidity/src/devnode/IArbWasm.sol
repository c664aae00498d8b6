// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

/// @notice The part of the ArbWasm precompile that the development contracts use.
interface IArbWasm {
    function activateProgram(address program) external payable returns (uint16 version, uint256 dataFee);
    /// @dev Reverts unless the code is active.
    function codehashVersion(bytes32 codehash) external view returns (uint16 version);
}

/// @notice The part of the ArbWasmCache precompile that the development contracts use.
interface IArbWasmCache {
    function cacheProgram(address program) external;
    function codehashIsCached(bytes32 codehash) external view returns (bool);
}

IArbWasm constant ARB_WASM = IArbWasm(address(0x71));
IArbWasmCache constant ARB_WASM_CACHE = IArbWasmCache(address(0x72));
